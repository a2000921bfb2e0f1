"""The arbitrary-precision inversion behind `qfdist.precise`.

It is the check on the double-precision engine, so it imports nothing from the rest of qfdist.

    arguments -> form -> saddle -> integrand -> contour -> quadrature, driven by inversion
"""
