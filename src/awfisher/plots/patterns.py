"""How many significant features have each pattern."""

import numpy as np
from matplotlib.figure import Figure

from awfisher.pipeline.analysis import Analysis
from awfisher.plots.canvas import (
    GREY,
    INK,
    LETTER_COLOURS,
    LETTER_NAMES,
    NORMAL,
    PAGE_WIDTH,
    Canvas,
    explanation,
    inches,
    key,
    label,
)
from awfisher.plots.data import threshold_name

_MARKERS = {"U": "^", "D": "v", "S": "s", "o": "o", "x": "X"}
_COLOURS = LETTER_COLOURS | {"x": GREY}
_MOST_PATTERNS, _MOST_STUDIES = 20, 60


def patterns(analysis: Analysis) -> Figure:
    """An UpSet plot: a bar per pattern, and below it which studies go up or down."""
    summary = analysis.run["summary"]
    if not summary["significant"]:
        return explanation(
            f"No feature is significant at {threshold_name(analysis)}, so there are no patterns to count."
        )
    if not summary["patterns"]:
        return explanation(f"{analysis.run['method']} does not select studies, so there are no patterns.")
    shown = dict(list(summary["patterns"].items())[:_MOST_PATTERNS])
    names = [label(study) for study in analysis.studies[:_MOST_STUDIES]]
    left, row = max(inches(names) + 0.2, 0.65), 0.2 if len(names) <= 12 else 0.125
    width, columns = min(PAGE_WIDTH - left - 0.15, 0.7 * len(shown)), np.arange(len(shown))
    canvas = Canvas(2.4 + row * len(names))
    caption = (
        f"The {len(shown)} commonest of {summary['distinct_patterns']:,} patterns"
        if len(shown) < summary["distinct_patterns"]
        else "Patterns"
    )
    cut = f"; the first {len(names)} studies" * (len(names) < len(analysis.studies))
    canvas.text(0.08, 0.13, f"{caption} among the {summary['significant']:,} significant features{cut}.", NORMAL)

    bars = canvas.axes(left, 0.35, width, 1.6, ylabel="Features")
    bars.bar_label(
        bars.bar(columns, list(shown.values()), 0.7, color=INK),
        fmt="{:.0f}",
        fontsize=6.5 if max(shown.values()) < 10**4 else 5,
        padding=1,
    )
    bars.set(xticks=[], xlim=(-0.6, len(shown) - 0.4), ymargin=0.12)
    bars.locator_params("y", integer=True)
    grid = canvas.blank(left, 2.02, width, row * len(names))
    grid.set(xlim=bars.get_xlim(), ylim=(len(names) - 0.5, -0.5))
    letters, entries = np.array([list(pattern[: len(names)]) for pattern in shown]), []
    for letter, marker in _MARKERS.items():
        if (letters == letter).any():
            grid.plot(
                *np.nonzero(letters == letter), marker, color=_COLOURS[letter], markersize=row * 36, markeredgewidth=0
            )
            entries.append((key(_COLOURS[letter], marker), LETTER_NAMES[letter]))
    for index, name in enumerate(names):
        canvas.text(left - 0.06, 2.02 + row * (index + 0.5), name, ha="right")
    canvas.legend(left, canvas.height - 0.22, entries)
    return canvas.figure
