"""The paper's main figure."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from awfisher.core.arrays import Floats, Integers
from awfisher.pipeline.analysis import Analysis
from awfisher.plots import data
from awfisher.plots.canvas import (
    CASE,
    CONTROL,
    DIVERGING,
    GREY,
    INK,
    LETTER_COLOURS,
    LETTER_NAMES,
    NEGLOG10_P,
    NORMAL,
    PAGE_WIDTH,
    Canvas,
    inches,
    key,
    label,
)

_MOST_ROWS, _MOST_COMEMBERS, _ROWS_IF_NONE = 1500, 400, 50
_MOST_EXPRESSION_PANELS, _MOST_STUDY_LABELS = 8, 60
_TOP, _BODY, _GAP, _LABEL_HEIGHT = 0.62, 4.2, 0.14, 0.105


def modules(analysis: Analysis) -> Figure:
    """Expression, signed weights, variability and co-membership, with rows aligned and ordered by module.

    For result tables, or more than 8 studies, signed −log10 p stands in for expression.
    """
    return _Drawing(analysis).draw()


def _choose_rows(analysis: Analysis) -> tuple[Integers, list[tuple[str, int]], str]:
    """The rows in order, the name and length of each block of them, and a caption."""
    rows: Integers
    results, significant = analysis.results, np.flatnonzero(data.significant(analysis))
    if len(analysis.modules):
        numbers = results["module"].fillna(0).to_numpy(int)
        rows = np.flatnonzero(numbers)
        rows = rows[np.lexsort((np.nanmean(data.per_study(analysis, "variability")[rows], axis=1), numbers[rows]))]
        caption = f"The {len(rows):,} features in modules, the most stable of each first."
        short = len(analysis.studies) <= _MOST_EXPRESSION_PANELS
        names = {
            m: f"{m}  {pattern if short else ''} ({size:,})"
            for m, size, pattern in analysis.modules[["module", "size", "pattern"]].to_numpy()
        }
    else:
        rows = significant if len(significant) else np.arange(min(len(results), _ROWS_IF_NONE))
        rows = rows[np.argsort(results["pattern"].fillna("").to_numpy(str)[rows], kind="stable")]
        why = "No module was found" if analysis.patterns is not None else "Without the bootstrap there are no modules"
        caption = (
            f"{why}; these are the {len(rows):,} significant features."
            if len(significant)
            else f"No feature is significant at {data.threshold_name(analysis)}; these are the top {len(rows)}."
        )
        numbers, names = np.zeros(len(results), int), {0: ""}
    if len(rows) > _MOST_ROWS:
        rows, caption = _spread(rows, _MOST_ROWS), f"{caption} {_MOST_ROWS:,} are drawn."
    return (
        rows,
        [(names[number], count) for number, count in zip(*np.unique(numbers[rows], return_counts=True), strict=True)],
        caption,
    )


def _spread(rows: Integers, most: int) -> Integers:
    return rows if len(rows) <= most else rows[((np.arange(most) + 0.5) * len(rows) / most).astype(int)]


class _Drawing:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.studies = analysis, analysis.studies
        self.rows, self.blocks, self.caption = _choose_rows(analysis)
        self.edges = np.cumsum([0] + [count for _, count in self.blocks])
        self.body = max(_BODY, _LABEL_HEIGHT * len(self.blocks))
        self.sampled = list(analysis.expression) if len(self.studies) <= _MOST_EXPRESSION_PANELS else []
        self.names = {study: label(study, 24) for study in self.studies}
        self.keys_top = _TOP + self.body + inches(self.names.values()) + 0.22
        self.letters = iter("ABCDE")

    def draw(self) -> Figure:
        analysis, count = self.analysis, len(self.studies)
        unsampled = [study for study in self.studies if study not in self.sampled]
        by_study = max(0.72, min(count, _MOST_STUDY_LABELS) * _LABEL_HEIGHT * (1.1 if count <= 10 else 0.75))
        panels: list[tuple[Any, float, float]] = []  # each with its least width, and its share of what is spare
        if self.sampled:
            panels.append((self._expression, max(1.5, 0.25 * len(self.sampled)), 3))
        if unsampled:
            panels.append(
                (lambda *place: self._scores(unsampled, *place), max(by_study, 1.0), 0 if self.sampled else 1)
            )
        if analysis.results["pattern"].notna().any():
            panels.append((self._weights, max(by_study, 0.9), 0))
        if np.isfinite(data.per_study(analysis, "variability")[self.rows]).any():
            panels.append((self._variability, max(by_study, 0.85), 0))
        if analysis.patterns is not None and self.rows.max() < analysis.patterns.n_features:
            panels.append((self._comembership, 1.5, 2))
        left = max(inches(name for name, _ in self.blocks) + 0.25, 0.9 * bool(self.blocks[0][0]))
        needed = left + sum(width + _GAP for _, width, _ in panels)
        self.canvas = Canvas(self.keys_top + 0.72, max(needed, PAGE_WIDTH))
        self.canvas.text(0.08, 0.13, self.caption, NORMAL)
        self._block_labels(left)
        for panel, width, share in panels:
            width += (self.canvas.width - needed) * share / sum(share for *_, share in panels)
            panel(left, width)
            left += width + _GAP
        return self.canvas.figure

    def _block_labels(self, right: float) -> None:
        if not self.blocks[0][0]:
            return
        centres = (self.edges[:-1] + self.edges[1:]) / 2 / len(self.rows) * self.body
        steps = _LABEL_HEIGHT * np.arange(len(centres))
        # Labels of thin blocks are pushed apart, down and then back up from the bottom edge.
        places = np.minimum(np.maximum.accumulate(centres - steps), self.body - steps[-1]) + steps
        lines = self.canvas.blank(right - 0.15, _TOP, 0.15, self.body)
        lines.set(xlim=(0, 1), ylim=(self.body, 0))
        lines.plot([0.1, 0.9], [places, centres], color=GREY, linewidth=0.5, clip_on=False)
        self.canvas.text(right - 0.16, _TOP - 0.1, "Module (size)", ha="right", weight="bold", size=6)
        for (name, _), place in zip(self.blocks, places, strict=True):
            self.canvas.text(right - 0.16, _TOP + place, name, ha="right")

    def _title(self, left: float, title: str) -> None:
        self.canvas.text(left, _TOP - 0.24, f"{next(self.letters)}  {title}", 7.5, weight="bold")

    def _image(
        self, left: float, width: float, values: Floats, colours: Any, limits: tuple[float, float], columns: list[str]
    ) -> None:
        axes = self.canvas.blank(left, _TOP, width, self.body)
        axes.imshow(
            values,
            colours,
            aspect="auto",
            interpolation="nearest",
            vmin=limits[0],
            vmax=limits[1],
            extent=(0, 1, len(self.rows), 0),
        )
        axes.hlines(self.edges, 0, 1, INK, linewidth=0.4, clip_on=False)
        axes.vlines([0, 1], 0, len(self.rows), INK, linewidth=0.4, clip_on=False)
        step = -(-len(columns) // _MOST_STUDY_LABELS) or 1
        for index in range(0, len(columns), step):
            centre, size = left + width * (index + 0.5) / len(columns), min(7, 64 * width * step / len(columns))
            self.canvas.text(
                centre, _TOP + self.body + 0.05, self.names[columns[index]], size, rotation=90, ha="center", va="top"
            )

    def _scale(self, left: float, colours: Any, ends: tuple[str, str], meaning: str) -> None:
        bar = self.canvas.blank(left, self.keys_top, 0.75, 0.08)
        bar.imshow(np.linspace(0, 1, 64)[None], colours, aspect="auto", extent=(0, 1, 0, 1))
        bar.plot([0, 1, 1, 0, 0], [0, 0, 1, 1, 0], color=INK, linewidth=0.4, clip_on=False)
        self.canvas.text(left, self.keys_top + 0.17, ends[0])
        self.canvas.text(left + 0.75, self.keys_top + 0.17, ends[1], ha="right")
        self.canvas.text(left, self.keys_top + 0.26, meaning, va="top", size=6.5)

    def _expression(self, left: float, width: float) -> None:
        self._title(left, "Expression")
        self._scale(left, DIVERGING, ("−2", "2"), "z-score in the study;\ngrey: not measured")
        groups = [label(name, 12) for name in data.group_names(self.analysis)]
        self.canvas.legend(left, self.keys_top + 0.53, [(key(CONTROL, "s"), groups[0]), (key(CASE, "s"), groups[1])])
        each = (width + 0.04) / len(self.sampled) - 0.04
        for index, study in enumerate(self.sampled):
            is_case, start = data.is_case(self.analysis, study), left + index * (each + 0.04)
            frame = (
                self.analysis.expression[study]
                .reindex(self.analysis.results.index[self.rows])
                .iloc[:, np.argsort(is_case, kind="stable")]
            )
            scores = frame.sub(frame.mean(axis=1), axis=0).div(frame.std(axis=1) + 1e-12, axis=0)
            self._image(start, each, scores.to_numpy(), DIVERGING, (-2, 2), [study])
            bar = self.canvas.blank(start, _TOP - 0.11, each, 0.08)
            bar.imshow(np.sort(is_case)[None], ListedColormap([CONTROL, CASE]), aspect="auto", interpolation="nearest")

    def _scores(self, studies: list[str], left: float, width: float) -> None:
        scores = data.signed_scores(self.analysis)[self.rows][:, [self.studies.index(study) for study in studies]]
        sizes = np.abs(scores[np.isfinite(scores)])
        limit = max(float(np.ceil(np.quantile(sizes, 0.9))), 2) if sizes.size else 2
        self._title(left, "Evidence")
        self._image(left, width, scores, DIVERGING, (-limit, limit), studies)
        self._scale(left, DIVERGING, (f"−{limit:g}", f"{limit:g}"), f"signed {NEGLOG10_P};\ngrey: not measured")

    def _weights(self, left: float, width: float) -> None:
        patterns = self.analysis.results["pattern"].iloc[self.rows].tolist()
        codes = np.array([[list(LETTER_COLOURS).index(letter) for letter in pattern] for pattern in patterns])
        self._title(left, "Weights")
        self._image(left, width, codes, ListedColormap(list(LETTER_COLOURS.values())), (-0.5, 4.5), self.studies)
        present = set("".join(patterns))
        entries = [
            (key(LETTER_COLOURS[letter], "s", GREY), name.removeprefix("selected, "))
            for letter, name in LETTER_NAMES.items()
            if letter in present
        ]
        self.canvas.legend(left - 0.03, self.keys_top - 0.01, entries, 1)

    def _variability(self, left: float, width: float) -> None:
        colours = colormaps["viridis"].with_extremes(bad="white")
        self._title(left, "Variability")
        self._image(left, width, data.per_study(self.analysis, "variability")[self.rows], colours, (0, 1), self.studies)
        self._scale(left, colours, ("0", "1"), "0: stable\n1: a coin toss")

    def _comembership(self, left: float, width: float) -> None:
        matrix = self.analysis.comembership(self.analysis.results.index[_spread(self.rows, _MOST_COMEMBERS)]).to_numpy()
        others = matrix[~np.eye(len(matrix), dtype=bool)] if len(matrix) > 1 else matrix
        most = max(float(np.ceil(np.quantile(others, 0.99) * 10)), 1) / 10
        least = min(float(np.floor(others.min() * 10)) / 10, most - 0.1)
        self._title(left, "Co-membership")
        self._image(left, width, matrix, "Greys", (least, most), [])
        self._scale(
            left,
            "Greys",
            (f"{least:.1f}", f"{most:.1f}" + "+" * (most < 1)),
            "how often two features'\nsigned weights agree",
        )
