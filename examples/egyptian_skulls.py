"""How often does the nearest-mean rule put an Egyptian skull in the wrong era?

The example is from Rekabdar and Chinipardaz (2017). The skulls were measured by Thomson and
Randall-MacIver (1905), and the table is the one in the R package HSAUR3.
"""

from pathlib import Path

import pandas as pd

from qfdist.nulls import euclidean_discriminant

skulls = pd.read_csv(Path(__file__).with_name("egyptian_skulls.csv"), index_col="epoch")
bc, ad = skulls.drop("cAD150"), skulls.loc["cAD150"]
pooled = ((len(bc) - 1) * bc.cov() + (len(ad) - 1) * ad.cov()) / (len(skulls) - 2)

for label, own, other in [("BC taken for AD", bc, ad), ("AD taken for BC", ad, bc)]:
    # The sample's means and covariance stand in for the true ones.
    score = euclidean_discriminant(own.mean(), other.mean(), pooled, len(own), len(other))
    observed = (own - (own.mean() + other.mean()) / 2) @ (own.mean() - other.mean())
    print(f"{label}: {score.cdf(0):.6f} expected, {(observed < 0).mean():.6f} in the sample")
