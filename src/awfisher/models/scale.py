"""Recognise what a matrix holds, so that it is never tested on the wrong scale."""

from enum import StrEnum

import numpy as np

from awfisher.core.arrays import Floats

_SAMPLED_VALUES = 20_000


class Scale(StrEnum):
    COUNTS = "counts"
    ESTIMATED_COUNTS = "fractional estimated counts"
    SHARES = "shares of each sample's total, such as TPM or CPM"
    NORMALISED = "normalised counts, such as FPKM"
    INTENSITIES = "unlogged intensities"
    LOGS = "log intensities"
    OTHER = "large values that are not skewed like intensities"


def recognise(values: Floats) -> Scale:
    present = values[~np.isnan(values)]
    never_negative = present.min() >= 0
    if never_negative and (present == np.floor(present)).all():
        # Mass spectrometers write whole numbers too, but nothing between 0 and their detection limit.
        small = (present > 0) & (present < 1000)
        return Scale.COUNTS if small.any() or not present.any() else Scale.INTENSITIES
    if never_negative and _sums_to_a_constant(values):
        return Scale.SHARES
    sampled = values[:: max(values.size // _SAMPLED_VALUES, 1)]
    sampled = sampled[np.isfinite(sampled) & (sampled != 0)]
    if not sampled.size or np.abs(present).max() <= 50:
        return Scale.LOGS
    low, middle, high = np.quantile(sampled, [0.01, 0.5, 0.99])
    if high <= 50 and high - middle < 5 * (middle - low):
        return Scale.LOGS  # a few wild values do not make a scale
    if middle <= 0 or high - middle < 3 * (middle - low):
        return Scale.OTHER
    if not never_negative or present.min() > 0 or low > 100:
        return Scale.INTENSITIES
    # Genes whose reads all map uniquely keep whole counts, far more of them than rounding would leave.
    return Scale.ESTIMATED_COUNTS if (sampled == np.floor(sampled)).mean() > 0.15 else Scale.NORMALISED


def _sums_to_a_constant(values: Floats) -> bool:
    totals = np.nansum(values, axis=0)
    return any((np.abs(totals / whole - 1) < slack).all() for whole, slack in ((1e6, 0.005), (100, 1e-4), (1, 1e-4)))


def logged(values: Floats, scale: Scale) -> tuple[Floats, str]:
    """Unlogged values on the log2 scale, and how they got there."""
    if scale is Scale.SHARES:
        return np.log2(values * (1e6 / np.nansum(values, axis=0)) + 1), "log2(parts per million + 1)"
    if np.nanmin(values) > 0:
        return np.log2(values), "log2(value)"
    if np.nanmin(values) == 0 and np.quantile(values[values > 0], 0.01) > 100:
        return np.log2(np.where(values > 0, values, np.nan)), "log2(value), with 0 as not detected, and so missing"
    floored = "log2(value + 1)" + (", with negative values as 0" if np.nanmin(values) < 0 else "")
    return np.log2(np.maximum(values, 0) + 1), floored
