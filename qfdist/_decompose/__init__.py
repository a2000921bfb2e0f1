"""From matrices to a sum of independent terms."""

from .decompose import decompose

__all__ = ["decompose"]
