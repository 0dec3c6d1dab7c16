"""One feature across the studies."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from awfisher.core.errors import InputError, examples
from awfisher.pipeline.analysis import Analysis
from awfisher.plots import data
from awfisher.plots.canvas import (
    CASE,
    CONTROL,
    GREY,
    LETTER_COLOURS,
    LETTER_NAMES,
    NEGLOG10_P,
    PAGE_WIDTH,
    Canvas,
    dots,
    inches,
    key,
    label,
)

_MOST_STUDIES = 60
_TOP, _NUMBERS_WIDTH = 0.72, 1.35


def feature(analysis: Analysis, name: str | None = None) -> Figure:
    """Each study's evidence, effect and variability, and its samples if they were kept. By default, the top feature."""
    results = analysis.results
    name = results.index[0] if name is None else str(name)
    if name not in results.index:
        raise InputError(f"There is no feature {name!r}. The features are {examples(results.index)}")
    position, studies = results.index.get_loc(name), analysis.studies[:_MOST_STUDIES]
    row, names = results.iloc[position], [label(study, 24) for study in studies]
    pitch = 0.36 if len(studies) <= 10 else 0.16
    body, left = pitch * len(studies), inches(names) + 0.2
    qvalue = f"q = {row['qvalue']:.2g}" if row["qvalue"] else "q < 1e-323"
    canvas = Canvas(_TOP + body + 0.45)
    cut = f"; the first {len(studies)} studies" * (len(studies) < len(analysis.studies))
    canvas.text(
        0.08,
        0.14,
        f"{label(name, 40)}: combined {NEGLOG10_P} = {row['neglog10_pvalue']:.1f}, {qvalue}{cut}",
        9,
        weight="bold",
    )

    sampled = [study for study in studies if study in analysis.expression and name in analysis.expression[study].index]
    width = (PAGE_WIDTH - left - _NUMBERS_WIDTH - 0.1) / (2 if sampled else 1) - 0.15
    letters = row["pattern"][: len(studies)] if isinstance(row["pattern"], str) else ""
    colours = LETTER_COLOURS | {"o": GREY}
    bars = canvas.axes(left, _TOP, width, body, f"Signed {NEGLOG10_P}")
    bars.barh(
        range(len(studies)),
        np.nan_to_num(data.signed_scores(analysis)[position, : len(studies)]),
        0.6,
        color=[colours[letter] for letter in letters] or GREY,
    )
    panels = [bars]
    entries = [(key(colours[letter], "s"), LETTER_NAMES[letter]) for letter in "UDSo" if letter in letters]
    if sampled:
        panels.append(canvas.axes(left + width + 0.2, _TOP, width, body, "Log expression − control mean"))
        _samples(panels[1], analysis, name, {study: studies.index(study) for study in sampled})
        entries += [
            (key(colour), label(group, 16))
            for colour, group in zip((CONTROL, CASE), data.group_names(analysis), strict=True)
        ]
    for axes in panels:
        axes.axvline(0, color=GREY, linewidth=0.6)
        axes.set(yticks=[], ylim=(len(studies) - 0.5, -0.5))
        axes.spines["left"].set_visible(False)
    if entries:
        canvas.legend(0.08, 0.32, entries)

    columns = {"effect": PAGE_WIDTH - 0.85, "variability": PAGE_WIDTH - 0.1}
    for column, right in columns.items():
        canvas.text(right, _TOP - 0.08, column.capitalize(), ha="right", weight="bold")
    for index, study in enumerate(studies):
        top = _TOP + pitch * (index + 0.5)
        canvas.text(left - 0.08, top, names[index], ha="right")
        if np.isnan(row[f"pvalue_{study}"]):
            canvas.text(PAGE_WIDTH - 0.1, top, LETTER_NAMES["x"], ha="right", style="italic")
            continue
        for column, right in columns.items():
            value = row[f"{column}_{study}"]
            canvas.text(
                right,
                top,
                "–" if np.isnan(value) else f"{value:.3g}" if column == "effect" else f"{value:.2f}",
                ha="right",
            )
    return canvas.figure


def _samples(axes: Axes, analysis: Analysis, name: str, places: dict[str, int]) -> None:
    for study, place in places.items():
        values, is_case = analysis.expression[study].loc[name], data.is_case(analysis, study)
        values = (values - values[~is_case].mean()).to_numpy()
        for members, colour, shift in ((~is_case, CONTROL, -0.17), (is_case, CASE, 0.17)):
            dots(
                axes,
                values[members],
                place + shift + np.linspace(-0.08, 0.08, members.sum()),
                colour,
                3.5 if len(places) <= 10 else 2,
            )
