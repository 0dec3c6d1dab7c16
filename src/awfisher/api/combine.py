"""`awfisher.combine`."""

from typing import Any

from awfisher.core.progress import Progress, silent
from awfisher.meta import driver
from awfisher.meta.result import CombineResult
from awfisher.null.distributions import Null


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
    options: dict[str, Any] = {"scale": scale, "method": method, "direction": direction, "r": r, "null": null}
    options |= {"features_tested": features_tested, "threads": threads}
    if hasattr(type(pvalues), "__dask_graph__"):
        from awfisher.meta.lazy import LazyResult

        return LazyResult(pvalues, effects, options)  # type: ignore[return-value]
    return driver.combine(pvalues, effects, progress=progress, **options)
