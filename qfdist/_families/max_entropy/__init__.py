"""The density of greatest entropy with a form's moments, after Rekabdar and Chinipardaz (2017).

`problem` finds its exponent, `law` is the distribution, and `choice` picks support and order.
"""
