"""The rows behind the report's table and its view of one feature, cut to what a page can hold."""

from typing import Any

import numpy as np

from awfisher.core.arrays import Floats
from awfisher.pipeline.analysis import Analysis
from awfisher.plots.data import group_names, is_case, per_study

_MOST_ROWS, _MOST_CELLS, _MOST_SAMPLE_VALUES = 25_000, 500_000, 250_000
_LONGEST_NAME = 200


def table_data(analysis: Analysis) -> dict[str, Any]:
    """By column, which is more compact than by row. P-values go as −log10, so that none underflows."""
    studies = analysis.studies
    count = min(_MOST_ROWS, _MOST_CELLS // (3 * len(studies) + 5))
    top = analysis.results.head(count)
    with np.errstate(divide="ignore"):
        qvalues = -np.log10(top["qvalue"].to_numpy())
    with_samples = top.index[: _MOST_SAMPLE_VALUES // max(len(analysis.sample_checks), 1)]
    samples = {}
    for study, frame in analysis.expression.items():
        rows = with_samples.get_indexer(frame.index)
        values = _rounded(frame.to_numpy(float)[rows >= 0], 3)
        samples[studies.index(study)] = {
            "isCase": is_case(analysis, study).astype(int).tolist(),
            "rows": dict(zip(rows[rows >= 0].tolist(), values, strict=True)),
        }
    return {
        "studies": studies,
        "groups": group_names(analysis),
        "significant": analysis.run["summary"]["significant"],
        "feature": [name[:_LONGEST_NAME] for name in top.index],
        "p": _rounded(top["neglog10_pvalue"].to_numpy(), 4),
        "q": _rounded(qvalues, 4),
        "n": top["n_studies"].tolist(),
        "pattern": top["pattern"].fillna("").tolist(),
        "module": top["module"].fillna(-1).tolist(),
        "studyP": _rounded(analysis.log_pvalues.to_numpy()[:count] / -np.log(10), 4),
        "effect": _rounded(_three_digits(per_study(analysis, "effect")[:count]), 12),
        "variability": _rounded(per_study(analysis, "variability")[:count], 2),
        "samples": samples,
    }


def _three_digits(values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        unit = 10 ** np.clip(np.nan_to_num(np.floor(np.log10(np.abs(values)))) - 2, -12, 300)
        return np.round(values / unit) * unit


def _rounded(values: Floats, decimals: int) -> list[Any]:
    """JSON has no NaN or infinity, so those become null and text."""
    with np.errstate(over="ignore"):
        cells = np.where(np.abs(values) < 1e15, np.round(values, decimals) + 0.0, values).astype(object)
    cells[np.isnan(values)], cells[values == np.inf], cells[values == -np.inf] = None, "Infinity", "-Infinity"
    return cells.tolist()
