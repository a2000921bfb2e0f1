"""Builds the C kernel. Everything else is in pyproject.toml."""

from glob import glob

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext


class BuildKernel(build_ext):
    def build_extensions(self):
        if self.compiler.compiler_type != "msvc":
            for extension in self.extensions:
                # Never -ffast-math or -march=native: the kernel relies on IEEE rounding, and
                # picks its instruction set when it is imported.
                extension.extra_compile_args = ["-O3", "-fno-math-errno", "-ffp-contract=fast"]
                extension.libraries = ["m"]
        super().build_extensions()


kernel = Extension(
    "qfdist._engine._kernel",
    sources=sorted(glob("qfdist/_engine/kernel/*.c")),
    depends=sorted(glob("qfdist/_engine/kernel/*.h")),
    py_limited_api=True,
    optional=True,  # without a compiler, the NumPy engine runs
)

setup(
    ext_modules=[kernel],
    cmdclass={"build_ext": BuildKernel},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
