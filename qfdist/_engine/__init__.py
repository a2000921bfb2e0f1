"""The exact engine: tails and density by inverting the moment generating function.

It knows arrays only. `_dispatch` sends them to the C kernel or to `_reference`, its NumPy twin.
"""
