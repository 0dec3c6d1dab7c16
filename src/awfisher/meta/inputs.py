"""Turn what the user passed to `combine` into checked numbers."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from awfisher.core.arrays import Floats
from awfisher.core.errors import InputError, counted, examples
from awfisher.core.limits import MAX_STUDIES, check_limit

LOG_SMALLEST = math.log(5e-324)
_LOG_FLOOR = -1e300  # so that sums over studies stay finite

_RANGES = {
    "p": "between 0 and 1",
    "log": "at most 0 on the scale 'log'",
    "neglog10": "at least 0 on the scale 'neglog10'",
}


@dataclass(frozen=True)
class Matrix:
    """Features × studies, with the labels of a DataFrame if it came from one."""

    values: Floats
    features: Any = None
    studies: Any = None

    def place(self, row: int, column: int) -> str:
        feature = row if self.features is None else self.features[row : row + 1].tolist()[0]
        study = column if self.studies is None else self.studies[column : column + 1].tolist()[0]
        return f"feature {feature!r} in study {study!r}"


def as_matrix(data: Any, what: str) -> Matrix:
    """Accept an array, a nested list, one row, or a DataFrame."""
    features = studies = None
    pandas = sys.modules.get("pandas")  # if it is not loaded, this is no DataFrame
    if pandas and isinstance(data, pandas.Series):
        data = data.to_frame().T
    if pandas and isinstance(data, pandas.DataFrame):
        features, studies = data.index, data.columns
        data = data.to_numpy() if (data.dtypes == np.float64).all() else data.astype(object).where(data.notna(), np.nan)
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        values = np.atleast_2d(np.asarray(data, np.float64))
    except (TypeError, ValueError) as error:
        raise _not_numbers(Matrix(np.atleast_2d(np.asarray(data, object)), features, studies), what) from error
    if values.ndim != 2 or not values.shape[1]:
        raise InputError(
            f"The {what} must be features × studies, with at least one study, but have shape {values.shape}."
        )
    check_limit(values.shape[1], MAX_STUDIES, "studies (columns; features belong in the rows)")
    return Matrix(values, features, studies)


def _not_numbers(matrix: Matrix, what: str) -> InputError:
    for place, value in np.ndenumerate(matrix.values):
        if np.ndim(value) or len(place) != 2:
            break
        try:
            np.asarray(value, np.float64)
        except (TypeError, ValueError):
            return InputError(f"The {what} must be numbers, but {matrix.place(*place)} has {value!r}.")
    return InputError(f"The {what} must be a table of numbers with rows of one length. Use NaN for 'not measured'.")


def matching_effects(effects: Any, pvalues: Matrix) -> Floats:
    """Effects in the order of the p-values. Two DataFrames with the same labels are matched by them."""
    matrix = as_matrix(effects, "effects")
    values = matrix.values
    if values.shape != pvalues.values.shape:
        raise InputError(f"The effects have shape {values.shape}, but the p-values have {pvalues.values.shape}.")
    if matrix.features is None or pvalues.features is None:
        return values
    for axis, (own, wanted) in enumerate([(matrix.features, pvalues.features), (matrix.studies, pvalues.studies)]):
        if own.equals(wanted) or not (shared := wanted.isin(own)).any():
            continue  # wholly different labels, such as p_a and logFC_a, go by position
        if not (shared.all() and own.is_unique and wanted.is_unique):
            raise InputError(
                f"The labels of the effects ({examples(own)}) match those of the p-values ({examples(wanted)}) only in "
                "part. Give both the same labels, or pass arrays to match them by position."
            )
        values = values.take(own.get_indexer(wanted), axis=axis)
    return values


def to_log(matrix: Matrix, rows: slice, scale: str) -> tuple[Floats, int]:
    """Some rows as natural logs, and how many of their p-values were exactly 0."""
    values = matrix.values[rows]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        logs = np.log(values) if scale == "p" else values * (-math.log(10) if scale == "neglog10" else 1.0)
    wrong = (values < 0) | (values > 1) if scale == "p" else logs > 0
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"A p-value must be {_RANGES[scale]}, but {matrix.place(rows.start + int(row), int(column))} has "
            f"{values[row, column]}."
        )
    return logs, replace_zeros(logs)


def replace_zeros(logs: Floats) -> int:
    """Make the logs of exact zeros finite, in place, and count them."""
    zeros = logs == -np.inf
    logs[zeros] = LOG_SMALLEST
    np.maximum(logs, _LOG_FLOOR, out=logs)
    return int(np.count_nonzero(zeros))


def zeros_message(count: int) -> str:
    return (
        f"{counted(count, 'p-value')} of exactly 0 {'was' if count == 1 else 'were'} taken as 5e-324, the smallest "
        "positive number. Give −log10 p-values to keep smaller ones apart."
    )
