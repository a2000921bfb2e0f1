"""The probability that two satellites collide.

In a brief encounter their relative position, in the plane across their relative velocity, is a
normal vector X. They collide if |X| is under the sum of their radii: a lower tail of X'X.
"""

import numpy as np

import qfdist

cov = np.array([[250_000, 14_000], [14_000, 1_600]])  # square metres, for the two together
radius = 12  # metres

for miss in [(0, 0), (300, 50), (300, 150), (300, 400)]:
    squared_distance = qfdist.qform(np.eye(2), mean=miss, cov=cov)
    print(f"predicted miss {miss} m: probability {squared_distance.cdf(radius**2):.6e}")
