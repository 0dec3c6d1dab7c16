"""Each study's own p-values."""

import numpy as np
from matplotlib.figure import Figure

from awfisher.pipeline.analysis import Analysis
from awfisher.plots.canvas import BLUE, INK, NORMAL, PAGE_WIDTH, Canvas, label

_MOST_STUDIES = 60


def pvalue_histograms(analysis: Analysis) -> Figure:
    """A sound test gives a flat histogram with a peak near 0. A hump or a rise suggests a poor fit."""
    names = analysis.studies[:_MOST_STUDIES]
    columns = min(len(names), 4 if len(names) in (4, 7, 8) else 3) if len(names) <= 9 else 5
    width, height = min((PAGE_WIDTH - 0.1) / columns, 3.5), 1.6 if columns < 5 else 1.0
    canvas = Canvas(0.45 + height * -(-len(names) // columns))
    cut = f" The first {len(names)} studies are shown." * (len(names) < len(analysis.studies))
    canvas.text(
        0.08, 0.13, f"Features by p-value in each study. Without any change, bars would end at the line.{cut}", NORMAL
    )
    for index, (name, counts) in enumerate(zip(names, analysis.run["summary"]["histograms"], strict=False)):
        row, column = divmod(index, columns)
        left, top = column * width + 0.55, 0.5 + row * height
        axes = canvas.axes(left, top, width - 0.6, height - 0.45, "p-value" * (index + columns >= len(names)))
        axes.stairs(counts, np.linspace(0, 1, len(counts) + 1), fill=True, color=BLUE)
        axes.axhline(np.mean(counts), color=INK, linewidth=0.7, linestyle="--")
        axes.set(xlim=(0, 1), xticks=[0, 0.5, 1], xticklabels=["0", "0.5", "1"])
        axes.locator_params("y", integer=True)
        canvas.text(left + width - 0.6, top - 0.1, label(name, int(width * 13)), ha="right")
    return canvas.figure
