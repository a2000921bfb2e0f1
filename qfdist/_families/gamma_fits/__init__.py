"""Gamma-type fits to the two parts of a form, after Mohsenipour and Provost (2011).

`shapes` solves for the base, `adjustment` finds its polynomial, `part` is the fitted positive
variable, `convolution` puts parts and the normal term together, and `law` is the result.
"""
