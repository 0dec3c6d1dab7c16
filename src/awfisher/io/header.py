"""Find a table's header among the titles, comments and empty rows above it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from awfisher.tables.numbers import MISSING, looks_numeric

Hint = Callable[[str], bool]
"""Whether a cell is a name that the header is expected to hold."""

_COLUMNS_JUDGED = 40


@dataclass(frozen=True)
class Header:
    row: int
    names: list[str]
    numeric: list[bool]  # per column, as far as the first rows show
    hinted: bool
    regularity: float  # the share of the rows below that are as wide as the header


def is_comment(cells: list[str]) -> bool:
    return bool(cells) and cells[0].startswith(("#", "!"))


def find_header(rows: list[list[str]], hint: Hint) -> Header | None:
    """`rows` are the first rows of a table, as trimmed cells."""
    filled = [sum(map(bool, cells)) for cells in rows]
    content = [index for index, cells in enumerate(rows) if filled[index] > 1 and not is_comment(cells)]
    if not content:
        return None
    widths = Counter(len(rows[index]) for index in content[len(content) // 2 :])
    width = max(widths, key=lambda found: (widths[found], found))
    body = [rows[index] for index in content[len(content) // 2 :] if len(rows[index]) == width]
    numeric = [_mostly_numbers([cells[column] for cells in body]) for column in range(min(width, _COLUMNS_JUDGED))]

    def all_words(index: int) -> bool:
        cells = [
            cell
            for cell, is_number in zip(rows[index][::-1], (numeric + [False] * width)[:width][::-1], strict=False)
            if is_number and cell
        ]
        return bool(cells) and not any(looks_numeric(cell) or cell.lower() in MISSING for cell in cells)

    typical = sorted(filled[index] for index in content)[len(content) // 2]
    wide_enough = [i for i, cells in enumerate(rows) if len(cells) >= width - 1 and filled[i] >= max(0.6 * typical, 1)]
    candidates = [
        i for i in wide_enough if not rows[i][0].startswith(("!", "##")) and i <= content[min(len(content) - 1, 30)]
    ]
    hinted = [i for i in candidates if _hint_fits(rows[i], width, hint)]
    plain = [
        i for i in candidates if not is_comment(rows[i]) and (filled[i] > 1 or rows[i][0] == "" or len(rows[i]) < width)
    ]
    if hinted:
        # A title may use an expected word too, but the header uses more of them, or comes right above the numbers.
        row = max(hinted, key=lambda i: (sum(map(hint, _names(rows[i]))), all_words(i), i if all_words(i) else -i))
    elif plain:
        row = plain[0]
        for later in plain[1:]:
            if not all_words(later):
                break
            row = later
        commented = [i for i in candidates if i < row and is_comment(rows[i]) and len(rows[i]) == width]
        row = commented[-1] if commented and any(numeric) and not all_words(row) and all_words(commented[-1]) else row
    else:
        return None

    names, below = _names(rows[row]), [rows[index] for index in content if index > row]
    if below and len(names) == width - 1 and any(cells[-1] for cells in body):
        names = ["", *names]  # R writes no name above its row names
    while len(names) > width and not names[-1]:
        names.pop()
    names += [""] * (width - len(names))
    regularity = sum(len(cells) == len(names) for cells in below) / len(below) if below else 1.0
    return Header(row, names, (numeric + [True] * len(names))[: len(names)], bool(hinted), regularity)


def _hint_fits(cells: list[str], width: int, hint: Hint) -> bool:
    return (not is_comment(cells) or len(_names(cells)) == width) and any(map(hint, _names(cells)))


def _names(cells: list[str]) -> list[str]:
    if len(cells[0]) > 1 and cells[0].startswith("#"):
        return [cells[0].lstrip("# "), *cells[1:]]
    return list(cells)


def _mostly_numbers(cells: list[str]) -> bool:
    present = [cell for cell in cells if cell.lower() not in MISSING]
    return 2 * sum(map(looks_numeric, present)) > len(present)
