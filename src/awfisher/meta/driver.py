"""The one driver behind every method: blocks, threads, scales, missing values, direction and the null."""

import warnings
from typing import Any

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
    """Combine p-values that are in memory. `awfisher.combine` documents the arguments."""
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
        if weights is None:
            log_pvalue[rows] = found.log_pvalue
            log_statistic[rows][found.n_studies == 0] = log_pvalue[rows][found.n_studies == 0] = np.nan
        else:
            weights[rows] = found.weights
        return zeros

    if zeros := sum(map_in_threads(fill, blocks(n_features, _VALUES_PER_BLOCK // n_studies // 16 * 16), threads)):
        warnings.warn(zeros_message(zeros), AwFisherWarning, stacklevel=3)
    if null is not None:
        log_pvalue = null.logcdf(log_statistic, counts)
    elif chosen.adaptive:
        log_pvalue = exact_null(chosen.name).logcdf(log_statistic, counts, threads, progress)
    if concordant:
        log_pvalue = doubled(log_pvalue)
    labels = matrix.features, matrix.studies
    return CombineResult(chosen.name, log_pvalue, log_statistic, counts, weights, effects, labels, features_tested)
