"""Figures for variants: Manhattan and QQ plots."""

import numpy as np
from matplotlib.figure import Figure

from awfisher.pipeline.analysis import Analysis
from awfisher.plots import data
from awfisher.plots.canvas import BLUE, GREY, INK, NEGLOG10_P, SKY, VERMILION, Canvas, dots, explanation, label

_WIDTH = 6.4
_GENOME_WIDE = -np.log10(5e-8)


def manhattan(analysis: Analysis) -> Figure:
    """Each chromosome spans the positions that it has variants at, so that a few regions still fill the figure."""
    results = analysis.results
    placed = (
        results[results["position"].notna() & (results["chromosome"] != "")] if "position" in results else results[:0]
    )
    if placed.empty:
        return explanation("The features have no chromosome and position, so there is no Manhattan plot.")
    groups = dict(list(placed.groupby("chromosome")))
    names = sorted(
        groups, key=lambda name: (not name.isdecimal(), int(name) if name.isdecimal() else name.startswith("M"), name)
    )
    spans = np.array([float(groups[name]["position"].max() - groups[name]["position"].min()) + 1 for name in names])
    gap = spans.sum() * min(0.008, 0.2 / len(names))
    starts = np.cumsum(spans + gap) - spans
    canvas = Canvas(3.1)
    axes = canvas.axes(0.65, 0.3, _WIDTH, 2.35, "Chromosome", f"Combined {NEGLOG10_P}")
    ticks, last = {}, -np.inf
    for index, name in enumerate(names):
        positions = groups[name]["position"].to_numpy(float)
        dots(axes, starts[index] + positions - positions.min(), groups[name]["neglog10_pvalue"], (BLUE, SKY)[index % 2])
        centre, text = starts[index] + spans[index] / 2, label(name, 10)
        place, half = centre / (starts[-1] + spans[-1]) * _WIDTH, 0.035 * len(text) + 0.02
        if place - half > last:
            ticks[centre], last = text, place + half
    axes.set(xticks=list(ticks), xticklabels=list(ticks.values()), xlim=(0, starts[-1] + spans[-1] + gap))
    axes.axhline(_GENOME_WIDE, color=VERMILION, linewidth=0.8, linestyle="--")
    axes.set_ylim(bottom=0)
    thinned = " Of the less significant variants, a sample is drawn." * (analysis.ranks is not None)
    canvas.text(0.65, 0.14, f"Dashed: p = 5e-8.{thinned}")
    return canvas.figure


def qq(analysis: Analysis) -> Figure:
    """The combined p-values against those that no change at all would give."""
    observed, total = analysis.results["neglog10_pvalue"].to_numpy(), analysis.run["detected"]["features tested"]
    ranks = np.arange(len(observed)) if analysis.ranks is None else analysis.ranks
    expected, significant = -np.log10((ranks + 0.5) / total), data.significant(analysis)
    canvas = Canvas(3.9, 4.2)
    axes = canvas.axes(0.65, 0.3, 3.4, 3.15, f"Expected {NEGLOG10_P}", f"Observed {NEGLOG10_P}")
    axes.plot([0, expected[0]], [0, expected[0]], color=INK, linewidth=0.7)
    dots(axes, expected[~significant], observed[~significant], GREY)
    dots(axes, expected[significant], observed[significant], BLUE)
    axes.set(xlim=(0, None), ylim=(0, None))
    canvas.text(0.65, 0.14, f"Blue: significant at {data.threshold_name(analysis)}. Line: no change.")
    return canvas.figure
