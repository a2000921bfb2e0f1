"""The exact distribution of any form."""

from .._adapter.exact_family import ExactFamily
from .._adapter.form_family import register


class weighted_chi2_gen(ExactFamily):
    """The exact distribution of a weighted sum of chi-squares and a normal term.

    This is the law of ``loc + scale * Q``, where all the terms below are independent::

        Q = sum(weights[j] * chi2(df[j], nc[j])) + sigma * Z

    Freeze it, as in ``weighted_chi2(weights).sf(x)``, or pass the parameters to each method, as
    in ``weighted_chi2.sf(x, weights)``. Beside the methods of `scipy.stats.rv_continuous` it has
    `cumulant`, `cgf`, `cf` and `error_estimate`.

    Parameters
    ----------
    weights : array_like, shape (..., n)
        Weights of any sign; zeros are ignored. Leading axes are a batch, and so is a list of
        vectors of unequal lengths. A scalar is one term.
    df : array_like, optional
        Positive degrees of freedom, not necessarily whole. They broadcast against `weights`.
    nc : array_like, optional
        Noncentralities: sums of squared means, as in `scipy.stats.ncx2`.
    sigma : array_like, shape (...), optional
        Standard deviation of the normal term. Like `loc` and `scale`, it runs along the batch.
    loc, scale : array_like, shape (...), optional

    Warns
    -----
    InvalidParameterWarning
        If a row has invalid parameters. Its results are NaN.
    AccuracyWarning
        If the accuracy below was not reached.

    See Also
    --------
    qform : The same distribution, from matrices.
    qfdist.precise : Single values to any number of digits.

    Notes
    -----
    The smaller tail has a relative error below 1e-12, plus the effect of a few roundings of the
    arguments. `logsf` and `logcdf` keep that accuracy far below the smallest double. The method
    is numerical inversion of the moment generating function, downhill from its saddle point.

    There may be up to ten million terms, and `df` and `nc` may be up to 1e50.

    Examples
    --------
    >>> from qfdist import weighted_chi2
    >>> dist = weighted_chi2([2, 1], df=2)
    >>> print(f"{dist.sf(1000):.10e}")
    5.3383804311e-109

    One p-value for each of several statistics, each with its own weights:

    >>> weighted_chi2.sf([3.841459, 5.991465], [[1], [1, 1]]).round(6)
    array([0.05, 0.05])
    """


weighted_chi2 = register(weighted_chi2_gen())
