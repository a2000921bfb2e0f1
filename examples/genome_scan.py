"""A rare-variant scan of simulated genes on a Dask cluster, with a Q-Q plot.

    python examples/genome_scan.py                                # on this machine
    python examples/genome_scan.py --scheduler tcp://HOST:8786    # on your cluster

The workers need qfdist and statsmodels. Each gets the null model once, and then loads its own
genes, so only p-values travel back. To scan real data, replace `load_gene` and `fit_null_model`.
"""

import argparse
from contextlib import ExitStack

import numpy as np
import statsmodels.api as sm
from dask.distributed import Client, LocalCluster, progress
from matplotlib.figure import Figure
from scipy import stats

from qfdist.inference import skat_test

CAUSAL_GENES = {3: 0.25, 11: 0.25, 17: 0.25}  # and the size of their variants' effects
GENE_WITH_NO_CARRIERS = 7
GENE_WITH_MISSING_CALLS = 13
GENES_PER_TASK = 25  # so that Dask's cost for each task is small beside the work


def load_gene(gene, people):
    rng = np.random.default_rng([1, gene])
    frequencies = rng.uniform(0.001, 0.02, rng.integers(10, 40))
    genotypes = rng.binomial(2, frequencies, (people, len(frequencies))).astype(float)
    if gene == GENE_WITH_NO_CARRIERS:
        genotypes[:] = 0
    if gene == GENE_WITH_MISSING_CALLS:
        genotypes[5, 0] = np.nan
    return genotypes


def fit_null_model(people):
    rng = np.random.default_rng(0)
    covariates = sm.add_constant(rng.normal(size=(people, 3)))
    trait = covariates @ [1, 0.5, -0.3, 0.2] + rng.normal(size=people)
    for gene, size in CAUSAL_GENES.items():
        genotypes = load_gene(gene, people)
        trait += genotypes @ rng.choice([-size, size], genotypes.shape[1])
    return sm.OLS(trait, covariates).fit()


def scan_genes(genes, null_model):
    """For each gene, -log10 of its p-value or else the reason that it has none."""
    scores, failures = {}, {}
    for gene in genes:
        try:
            genotypes = load_gene(gene, int(null_model.nobs))
            weights = stats.beta.pdf(np.nanmean(genotypes, axis=0) / 2, 1, 25)
            scores[gene] = -skat_test(null_model, genotypes, weights).logpvalue / np.log(10)
        except Exception as error:  # one bad gene, or one bad file, must not stop the scan
            failures[gene] = f"{type(error).__name__}: {error}"
    return scores, failures


def scan_on_cluster(client, genes, null_model):
    [shared] = client.scatter([null_model], broadcast=True, hash=False)
    batches = [genes[i : i + GENES_PER_TASK] for i in range(0, len(genes), GENES_PER_TASK)]
    futures = [client.submit(scan_genes, batch, shared) for batch in batches]
    progress(futures)
    scores, failures = {}, {}
    for batch_scores, batch_failures in client.gather(futures):
        scores |= batch_scores
        failures |= batch_failures
    return scores, failures


def qq_plot(scores):
    observed = np.sort(list(scores.values()))[::-1]
    ranks = np.arange(1, len(observed) + 1)
    uniform_order_statistics = stats.beta(ranks, ranks[::-1])
    expected = -np.log10(uniform_order_statistics.median())
    band = -np.log10(uniform_order_statistics.interval(0.95))

    figure = Figure(figsize=(5, 5), layout="constrained")
    axes = figure.subplots()
    axes.fill_between(expected, *band, color="0.88", label="95% band if no gene has an effect")
    axes.plot(expected, expected, color="0.4", linewidth=1)
    axes.plot(expected, observed, ".", label=f"{len(observed):,} genes")
    axes.set(xlabel=r"expected $-\log_{10} p$", ylabel=r"observed $-\log_{10} p$")
    axes.legend(loc="upper left")
    return figure


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scheduler", help="a Dask scheduler's address (default: a local cluster)")
    parser.add_argument("--genes", type=int, default=1000)
    parser.add_argument("--people", type=int, default=2000)
    parser.add_argument("--plot", default="genome_scan.png", help="where to save the Q-Q plot")
    options = parser.parse_args(arguments)

    null_model = fit_null_model(options.people)
    with ExitStack() as stack:
        cluster = options.scheduler or stack.enter_context(
            LocalCluster(host="127.0.0.1", threads_per_worker=1, dashboard_address=None)
        )
        client = stack.enter_context(Client(cluster))
        client.wait_for_workers(1)
        scores, failures = scan_on_cluster(client, range(options.genes), null_model)

    print(f"\n{len(scores)} genes tested, {len(failures)} skipped")
    for gene, reason in failures.items():
        print(f"gene {gene} skipped: {reason}")
    for gene in sorted(scores, key=scores.get, reverse=True)[:5]:
        print(f"gene {gene}: -log10 p = {scores[gene]:.2f}")
    qq_plot(scores).savefig(options.plot, dpi=150)
    print(f"Q-Q plot saved as {options.plot}")


if __name__ == "__main__":
    main()
