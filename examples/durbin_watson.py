"""The p-value that statsmodels' summary leaves out of its Durbin-Watson statistic."""

import statsmodels.api as sm
import statsmodels.formula.api as smf

from qfdist.inference import durbin_watson_test

macro = sm.datasets.macrodata.load().data
plant = sm.datasets.stackloss.load().data

for formula, data in [
    ("STACKLOSS ~ AIRFLOW + WATERTEMP + ACIDCONC", plant),
    ("realcons ~ realdpi", macro),
    ("realcons ~ realdpi", macro.diff()),  # the first row is missing, and is dropped
]:
    results = smf.ols(formula, data).fit()
    test = durbin_watson_test(results, alternative="greater")
    critical = test.null_distribution.ppf(0.05)
    print(f"{formula}, {results.nobs:.0f} observations")
    print(f"  d = {test.statistic:.4f}, 5% critical value = {critical:.4f}, p = {test.pvalue:.6g}")
