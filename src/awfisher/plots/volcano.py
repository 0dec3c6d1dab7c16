"""The combined p-value against the effect."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from awfisher.core.arrays import Floats
from awfisher.pipeline.analysis import Analysis
from awfisher.plots import data
from awfisher.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    NEGLOG10_P,
    SMALL,
    VERMILION,
    Canvas,
    dots,
    explanation,
    inches,
    key,
    label,
)

_LABELLED = 12
_WIDTH, _HEIGHT = 6.4, 3.3


def volcano(analysis: Analysis) -> Figure:
    """The effect is the mean over the selected studies, or over all of them for a method that selects none."""
    effects, weights = data.per_study(analysis, "effect"), data.per_study(analysis, "weight")
    used = np.isfinite(effects) & (weights != 0)
    if not (known := used.any(axis=1)).any():
        return explanation("The studies give no effects, so there is no volcano plot.")
    x = np.where(known, np.where(used, effects, 0).sum(axis=1) / np.maximum(used.sum(axis=1), 1), np.nan)
    y, significant = analysis.results["neglog10_pvalue"].to_numpy(), data.significant(analysis)
    up, down = (used & (effects > 0)).any(axis=1), (used & (effects < 0)).any(axis=1)
    canvas = Canvas(_HEIGHT + 0.85)
    over = "all studies" if np.isnan(weights).all() else "the selected studies"
    unknown = f" ({(~known).sum():,} features without one are not drawn)" * (not known.all())
    axes = canvas.axes(0.65, 0.38, _WIDTH, _HEIGHT, f"Mean effect in {over}{unknown}", f"Combined {NEGLOG10_P}")
    kinds = [
        (~significant, GREY, "o", f"not significant at {data.threshold_name(analysis)}"),
        (significant & ~down, VERMILION, "^", "up"),
        (significant & down & ~up, BLUE, "v", "down"),
        (significant & up & down, GREEN, "s", "up and down"),
    ]
    for members, colour, marker, _ in kinds:
        dots(axes, x[members], y[members], colour, 2.2 if marker in "os" else 3, marker)
    reach = np.nanmax(np.abs(x)) * 1.08 or 1
    axes.set(xlim=(-reach, reach), ylim=(0, y.max() * 1.07 or 1))
    canvas.legend(0.65, 0.1, [(key(colour, marker), name) for members, colour, marker, name in kinds if members.any()])
    top = np.flatnonzero(known & significant)[:_LABELLED]
    _name_points(axes, x[top], y[top], [label(name, 20) for name in analysis.results.index[top]])
    return canvas.figure


def _name_points(axes: Axes, x: Floats, y: Floats, names: list[str]) -> None:
    """Names point towards the empty middle. One that would cover another name or a named point is left out."""
    across, up = x / axes.get_xlim()[1] * _WIDTH / 2, y / axes.get_ylim()[1] * _HEIGHT
    taken = [(place - 0.02, place + 0.02, height) for place, height in zip(across, up, strict=True)]
    for index, name in enumerate(names):
        side = -1 if x[index] > 0 else 1
        start, end = sorted(across[index] + side * np.array([0.04, 0.04 + inches([name])]))
        if not any(start < right and left < end and abs(up[index] - height) < 0.11 for left, right, height in taken):
            taken.append((start, end, up[index]))
            axes.annotate(
                name,
                (x[index], y[index]),
                (3 * side, 0),
                textcoords="offset points",
                fontsize=SMALL,
                va="center",
                ha="left" if side > 0 else "right",
            )
