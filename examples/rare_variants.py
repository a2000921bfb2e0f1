"""A rare-variant test (SKAT) of one simulated gene, whose variants act in both directions."""

import numpy as np
import statsmodels.api as sm
from scipy import stats

from qfdist.inference import skat_test

rng = np.random.default_rng(1)
people, variants = 5000, 30
frequencies = rng.uniform(0.001, 0.02, variants)
genotypes = rng.binomial(2, frequencies, (people, variants))
covariates = sm.add_constant(rng.normal(size=(people, 2)))
effects = np.resize([0.5, -0.5, 0], variants)
trait = covariates @ [0, 0.5, -0.3] + genotypes @ effects + rng.normal(size=people)

weights = stats.beta.pdf(genotypes.mean(axis=0) / 2, 1, 25)  # the rarer, the heavier
burden = genotypes @ weights  # one column, in which opposite effects cancel

for name, null_model in [
    ("continuous trait (exact)", sm.OLS(trait, covariates).fit()),
    ("binary trait (asymptotic)", sm.Logit(trait > 0, covariates).fit(disp=False)),
]:
    print(name)
    print(f"  SKAT:   p = {skat_test(null_model, genotypes, weights).pvalue:.3g}")
    print(f"  burden: p = {skat_test(null_model, burden).pvalue:.3g}")
