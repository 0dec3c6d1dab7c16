"""The figures behind the checks on each study's samples."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from awfisher.core.arrays import Booleans
from awfisher.models.sample_checks import FLAGS
from awfisher.pipeline.analysis import Analysis
from awfisher.plots import data
from awfisher.plots.canvas import CASE, CONTROL, NORMAL, PAGE_WIDTH, PURPLE, Canvas, dots, explanation, key, label

_MOST_STUDIES = 8
_ROW = 1.95


def sample_checks(analysis: Analysis) -> Figure:
    """Per study: principal components, each sample's correlation with the rest, and library sizes for counts."""
    checks = analysis.sample_checks
    if checks.empty:
        return explanation("Result tables have no samples to check.")
    flagged = checks[list(FLAGS)].any(axis=1).groupby(checks["study"], sort=False).sum()
    studies = (
        flagged.index
        if len(flagged) <= _MOST_STUDIES
        else flagged.sort_values(ascending=False, kind="stable").index[:_MOST_STUDIES]
    )
    canvas = Canvas(0.35 + _ROW * len(studies))
    control, case = (label(name, 16) for name in data.group_names(analysis))
    canvas.legend(
        0.08, 0.07, [(key(CONTROL), control), (key(CASE, "^"), case), (key("none", "o", PURPLE, 8), "flagged")]
    )
    if len(studies) < len(flagged):
        canvas.text(
            PAGE_WIDTH - 0.08,
            0.12,
            f"{len(studies)} of {len(flagged)} studies, those with the most flags first",
            ha="right",
        )
    width = PAGE_WIDTH / (3 if checks["library_size"].notna().any() else 2)
    for index, study in enumerate(studies):
        own, is_case, top = checks[checks["study"] == study], data.is_case(analysis, study), 0.58 + _ROW * index
        marked = own[list(FLAGS)].any(axis=1).to_numpy()
        named = ", ".join(label(sample, 16) for sample in own["sample"][marked][:3]) + ", …" * int(marked.sum() > 3)
        canvas.text(0.08, top - 0.16, label(study, 32), NORMAL, weight="bold")
        canvas.text(PAGE_WIDTH - 0.08, top - 0.16, f"flagged: {named}" if named else "no sample flagged", ha="right")
        order = np.argsort(np.argsort(is_case, kind="stable")) + 1
        shares = [f"PC{number} ({own[f'pc{number}_share'].iloc[0]:.0%})" for number in (1, 2)]
        panels: list[tuple[Any, ...]] = [
            (own["pc1"], own["pc2"], *shares),
            (order, own["correlation"], "Sample", "Mean correlation"),
        ]
        if own["library_size"].notna().any():
            panels.append((order, own["library_size"] / 1e6, "Sample", "Million counts"))
        for column, (x, y, *titles) in enumerate(panels):
            axes = canvas.axes(column * width + 0.62, top, width - 0.72, _ROW - 0.65, *titles)
            _points(axes, np.asarray(x), y, is_case, marked)
            axes.ticklabel_format(useOffset=False)
            if column:
                axes.locator_params("x", integer=True)
            if column == 2:
                axes.set_ylim(-0.07 * y.max(), 1.1 * y.max())
    return canvas.figure


def _points(axes: Axes, x: np.ndarray, y: pd.Series, is_case: Booleans, marked: Booleans) -> None:
    dots(axes, x[~is_case], y[~is_case], CONTROL, 4)
    dots(axes, x[is_case], y[is_case], CASE, 4.5, "^")
    axes.plot(
        x[marked], y[marked], "o", markersize=9, markerfacecolor="none", markeredgecolor=PURPLE, markeredgewidth=1.2
    )
    axes.margins(0.09)
