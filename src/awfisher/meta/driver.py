"""The one driver behind every method: blocks, threads, scales, missing values, direction and the null."""

import warnings
from functools import partial
from typing import Any, cast

import numpy as np

from awfisher.core.choices import DIRECTIONS, SCALES, check_choice
from awfisher.core.errors import AwFisherWarning, InputError
from awfisher.core.limits import check_whole
from awfisher.core.progress import Progress, silent
from awfisher.core.threads import blocks, map_in_threads
from awfisher.meta.direction import combine_block, doubled
from awfisher.meta.inputs import as_matrix, matching_effects, to_log, zeros_message
from awfisher.meta.methods import find_method
from awfisher.meta.result import CombineResult
from awfisher.null.distributions import Null, exact_null

_VALUES_PER_BLOCK = 2**18


def combine(
    pvalues: Any,
    effects: Any = None,
    *,
    scale: str = "p",
    method: str = "aw-fisher",
    direction: str = "any",
    r: int | None = None,
    null: Null | None = None,
    features_tested: int | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> CombineResult:
    """Combine each feature's p-values over the studies.

    Args:
        pvalues: Features × studies: an array, a nested list, one row, or a DataFrame. NaN means not measured. A Dask
            array or DataFrame gives a lazy result with the same attributes.
        effects: The same shape; only the signs are used.
        scale: "p", "log" (natural) or "neglog10".
        method: "aw-fisher", "aw-stouffer", "fisher", "stouffer", "minp", "maxp" or "rop".
        direction: "any", or "concordant" so that opposite effects never add up. That needs two-sided p-values.
        r: For "rop", in how many studies a feature must change.
        null: A table from `importance_table`, to use in place of the exact null distribution.
        features_tested: The number of tests for the q-values, if it exceeds the rows given.
        threads: By default, one per core.
        progress: Called with a stage, the steps done and the steps in all.

    >>> result = combine([[0.001, 0.9, 0.8], [0.1, 0.1, 0.1]], [[2.0, 0.1, -0.2], [-1, -1, 1]])
    >>> result.pvalue.round(4).tolist(), result.signed_weights.tolist()
    ([0.0041, 0.1041], [[1, 0, 0], [-1, -1, 1]])

    Huo, Tang, Park and Tseng (2020), Bioinformatics 36, 524-532.
    """
    if hasattr(type(pvalues), "__dask_graph__"):
        from awfisher.meta.lazy import LazyResult

        block = partial(combine, scale=scale, method=method, direction=direction, r=r, null=null, threads=threads or 1)
        return cast(CombineResult, LazyResult(pvalues, effects, block, features_tested))

    matrix = as_matrix(pvalues, "p-values")
    n_features, n_studies = matrix.values.shape
    scale, chosen = check_choice("scale", scale, SCALES), find_method(method, r, n_studies)
    effects = None if effects is None else matching_effects(effects, matrix)
    concordant = check_choice("direction", direction, DIRECTIONS) == "concordant"
    if concordant and effects is None:
        raise InputError("direction='concordant' needs effects, for their signs.")
    if features_tested is not None:
        check_whole("features_tested", features_tested, 1)
    if null is not None and (not isinstance(null, Null) or null.method != chosen.name):
        raise InputError(f"null must be an importance table or permutation null built for {chosen.name!r}.")
    if chosen.adaptive and null is None:
        exact_null(chosen.name).check_studies(n_studies)

    log_statistic, log_pvalue = np.empty(n_features), np.empty(0 if chosen.adaptive else n_features)
    counts = np.empty(n_features, np.int32)
    weights = np.empty_like(matrix.values, np.int8) if chosen.adaptive else None
    short_cut = chosen.combine_plain if scale == "p" and not concordant else None

    def fill(rows: slice) -> int:
        found, zeros = short_cut(matrix.values[rows]) if short_cut else None, 0
        if found is None:
            logs, zeros = to_log(matrix, rows, scale)
            found = combine_block(chosen, logs, effects[rows] if concordant else None)
        log_statistic[rows], counts[rows] = found.log_statistic, found.n_studies
        if weights is None or found.weights is None:
            log_pvalue[rows] = found.log_pvalue
            log_statistic[rows][found.n_studies == 0] = log_pvalue[rows][found.n_studies == 0] = np.nan
        else:
            weights[rows] = found.weights
        return zeros

    if zeros := sum(map_in_threads(fill, blocks(n_features, _VALUES_PER_BLOCK // n_studies // 16 * 16), threads)):
        warnings.warn(zeros_message(zeros), AwFisherWarning, stacklevel=2)
    if null is not None:
        log_pvalue = null.logcdf(log_statistic, counts)
    elif chosen.adaptive:
        log_pvalue = exact_null(chosen.name).logcdf(log_statistic, counts, threads, progress)
    if concordant:
        log_pvalue = doubled(log_pvalue)
    labels = matrix.features, matrix.studies
    return CombineResult(chosen.name, log_pvalue, log_statistic, counts, weights, effects, labels, features_tested)
