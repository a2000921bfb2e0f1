"""How often the asymptotic tests reject a true null hypothesis, in samples that strain them."""

import warnings

import numpy as np
import statsmodels.api as sm

from qfdist import AccuracyWarning, inference

REPEATS = 10_000


def skat(people, prevalence, frequency):
    def run(rng):
        results = sm.Logit(np.arange(people) < people * prevalence, np.ones(people)).fit(disp=0)
        while True:
            yield inference.skat_test(results, rng.binomial(2, frequency, (people, 10)))

    return run


def robust_lr(size, cov_type):
    def run(rng):
        while True:
            exog = sm.add_constant(rng.normal(size=(size, 2)))
            y = exog[:, 1] * rng.normal(size=size)
            full = sm.OLS(y, exog).fit(cov_type=cov_type, use_t=True)
            yield inference.robust_lr_test(full, sm.OLS(y, exog[:, 0]).fit())

    return run


def hsic(size, columns):
    def run(rng):
        while True:
            yield inference.hsic_test(*rng.normal(size=(2, size, columns)))

    return run


def kendall(judges, objects):
    def run(rng):
        while True:
            yield inference.kendall_concordance_test(rng.random((judges, objects)))

    return run


CASES = {
    "`skat_test`, Logit, 500 cases in 1,000, 10 variants at 1%": skat(1000, 0.5, 0.01),
    "`skat_test`, Logit, 20 cases in 1,000, 10 variants at 1%": skat(1000, 0.02, 0.01),
    "`robust_lr_test`, heteroskedastic OLS, n = 50, HC0": robust_lr(50, "HC0"),
    "`robust_lr_test`, heteroskedastic OLS, n = 50, HC3": robust_lr(50, "HC3"),
    "`robust_lr_test`, heteroskedastic OLS, n = 500, HC0": robust_lr(500, "HC0"),
    "`hsic_test`, n = 50, 1 column each": hsic(50, 1),
    "`hsic_test`, n = 50, 10 columns each": hsic(50, 10),
    "`kendall_concordance_test`, 5 judges, 6 objects": kendall(5, 6),
    "`kendall_concordance_test`, 20 judges, 6 objects": kendall(20, 6),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", AccuracyWarning)
    print("| Test and data | 5% | 1% | 0.1% |\n|---|---|---|---|")
    for label, case in CASES.items():
        tests = case(np.random.default_rng(0))
        pvalues = np.array([next(tests).pvalue for _ in range(REPEATS)])
        rates = " | ".join(f"{(pvalues < level).mean():.2%}" for level in (0.05, 0.01, 0.001))
        print(f"| {label} | {rates} |", flush=True)
