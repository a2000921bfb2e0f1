"""What the benchmarks share. The machine may be noisy, so only ratios from one run mean much."""

import time

import numpy as np


def seconds(*calls, rounds=7):
    """The median time of each call. They take turns, so that a slow spell hits them all."""
    times = np.empty((rounds, len(calls)))
    for index in np.ndindex(times.shape):
        start = time.perf_counter()
        calls[index[1]]()
        times[index] = time.perf_counter() - start
    return np.median(times, axis=0)


def scan(rows, terms, seed=0, negative=False, nc=0.0):
    """Statistics drawn from their nulls, each with its own weights, as in a genome scan."""
    random = np.random.default_rng(seed)
    weights = random.exponential(size=(rows, terms)) ** 2 / np.arange(1, terms + 1)
    if negative:
        weights[:, 1::2] *= -1
    draws = (random.standard_normal(weights.shape) + np.sqrt(nc)) ** 2
    return (weights * draws).sum(axis=1), weights
