"""What the figures share: colours, text, and a page laid out in inches, which is quicker than automatic layout."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, SKY, GREEN, ORANGE, VERMILION, PURPLE = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
INK, GREY, PALE = "#222222", "#999999", "#E4E4E4"
CONTROL, CASE = INK, ORANGE
LETTER_COLOURS = {"o": PALE, "U": VERMILION, "D": BLUE, "S": GREEN, "x": "#FFFFFF"}
LETTER_NAMES = {"U": "up", "D": "down", "S": "selected, no sign", "o": "not selected", "x": "not measured"}
DIVERGING = LinearSegmentedColormap.from_list("down-up", [BLUE, "#FFFFFF", VERMILION]).with_extremes(bad="#BBBBBB")

PAGE_WIDTH = 7.2  # a journal's two columns
SMALL, NORMAL = 7, 8
NEGLOG10_P = "−log₁₀ p"


def label(name: object, most: int = 28) -> str:
    """A user's name as literal text on one line. A long one loses its middle, since names often differ at the end."""
    text = re.sub(r"[\s\x00-\x1f]+", " ", str(name))
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"
    return text.replace("$", r"\$")


def inches(texts: Iterable[str], size: float = SMALL) -> float:
    """The width of the widest text."""
    font, longest = FontProperties(size=size), sorted(set(texts), key=lambda text: (-len(text), text))[:8]
    return (
        max((text_to_path.get_text_width_height_descent(text, font, False)[0] for text in longest), default=0)
        * 1.06
        / 72
    )


class Canvas:
    """Positions are in inches from the top left corner."""

    def __init__(self, height: float, width: float = PAGE_WIDTH) -> None:
        self.figure, self.width, self.height = Figure((width, height), dpi=150, facecolor="white"), width, height

    def _place(self, left: float, top: float) -> tuple[float, float]:
        return left / self.width, 1 - top / self.height

    def blank(self, left: float, top: float, width: float, height: float) -> Axes:
        """Axes without ticks, for an image. They draw several times faster."""
        axes = self.figure.add_axes((*self._place(left, top + height), width / self.width, height / self.height))
        axes.set_axis_off()
        return axes

    def axes(self, left: float, top: float, width: float, height: float, xlabel: str = "", ylabel: str = "") -> Axes:
        axes = self.blank(left, top, width, height)
        axes.set_axis_on()
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=SMALL, length=2.5, pad=2)
        for axis, text, length in ((axes.xaxis, xlabel, width), (axes.yaxis, ylabel, height)):
            axis.set_label_text(text, fontsize=NORMAL)
            axis.labelpad = 2
            axis.set_major_locator(MaxNLocator(int(np.clip(length * 2, 2, 7)), steps=[1, 2, 5, 10]))
            axis.get_offset_text().set_fontsize(SMALL)
        return axes

    def text(self, left: float, top: float, text: str, size: float = SMALL, **style: Any) -> None:
        self.figure.text(*self._place(left, top), text, fontsize=size, color=INK, va=style.pop("va", "center"), **style)

    def legend(
        self, left: float, top: float, entries: Sequence[tuple[Artist, str]], columns: int | None = None
    ) -> None:
        handles, names = zip(*entries, strict=True)
        self.figure.legend(
            handles,
            names,
            loc="upper left",
            bbox_to_anchor=self._place(left, top),
            ncols=columns or len(entries),
            frameon=False,
            fontsize=SMALL,
            borderpad=0,
            borderaxespad=0,
            handletextpad=0.3,
            handlelength=1.2,
            columnspacing=1.2,
            labelspacing=0.3,
        )


def key(colour: str, marker: str = "o", edge: str | None = None, size: float = 5) -> Line2D:
    """A legend's sample of a marker."""
    return Line2D(
        [],
        [],
        marker=marker,
        linestyle="",
        markersize=size,
        markerfacecolor=colour,
        markeredgecolor=edge or colour,
        markeredgewidth=0.6,
    )


def dots(axes: Axes, x: Any, y: Any, colour: str, size: float = 2.5, marker: str = "o") -> None:
    """Many points become a picture inside a PDF, which keeps it small."""
    axes.plot(x, y, marker, markersize=size, color=colour, markeredgewidth=0, rasterized=len(x) > 2000)


def explanation(text: str) -> Figure:
    """In place of a figure that has nothing to show."""
    canvas = Canvas(0.9)
    canvas.text(PAGE_WIDTH / 2, 0.45, textwrap.fill(text, 95), 9, ha="center")
    return canvas.figure
