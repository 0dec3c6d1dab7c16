"""Point to samples that deserve a look: outliers, and samples that sit with the other group. None is ever dropped."""

import numpy as np
import pandas as pd

from awfisher.core.arrays import Booleans, Floats
from awfisher.core.errors import examples
from awfisher.models.prepare import Prepared

_FEWEST_FEATURES = 50
_MOST_VALUES = 2_000_000  # larger matrices are checked on evenly spaced features
_MARKERS = 200
_MAD_TO_SD = 1.4826

OUTLIER, OTHER_GROUP, SMALL_LIBRARY, DUPLICATE = "outlier", "other_group", "small_library", "duplicate"
FLAGS = (OUTLIER, OTHER_GROUP, SMALL_LIBRARY, DUPLICATE)
_WARNINGS = {
    OUTLIER: "{samples} may be an outlier: it is far less like the other samples than they are like each other.",
    OTHER_GROUP: "{samples} sits with the other group, and may be mislabelled.",
    SMALL_LIBRARY: "{samples} has under a tenth of the median library size.",
}


def check_samples(prepared: Prepared) -> pd.DataFrame:
    """A row per sample, with the figures behind each check and a column per flag. Warns through the study's record."""
    study, is_case = prepared.study, prepared.study.design.is_case
    values = filled(prepared.expression[:: max(prepared.expression.size // _MOST_VALUES, 1)])
    centred = values - values.mean(axis=0)
    norms = np.sqrt(np.square(centred).sum(axis=0))
    correlations = centred.T @ centred / np.maximum(np.outer(norms, norms), 1e-300)
    residuals = centred - centred.mean(axis=1, keepdims=True)
    products = residuals.T @ residuals
    sizes = np.full(len(is_case), np.nan) if prepared.library_sizes is None else prepared.library_sizes
    enough = len(values) >= _FEWEST_FEATURES
    position = _group_positions(residuals, is_case)
    table = pd.DataFrame(
        {
            "study": study.name,
            "sample": study.data.columns,
            "group": study.groups.to_numpy(),
            "library_size": sizes,
            "correlation": (correlations.sum(axis=1) - correlations.diagonal()) / (len(is_case) - 1),
            **_components(products),
            "group_position": position,
            OUTLIER: enough & _outliers(products, is_case),
            OTHER_GROUP: enough & _with_other_group(position),
            SMALL_LIBRARY: sizes < 0.1 * np.median(sizes),
            DUPLICATE: False,
        }
    )
    for flag, message in _WARNINGS.items():
        for sample in study.data.columns[table[flag].to_numpy()]:
            prepared.record.warn(
                f"{study.name}: {message.format(samples=examples([sample]))} It was kept; --exclude leaves it out."
            )
    return table


def filled(values: Floats) -> Floats:
    """With each missing value replaced by its feature's mean."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    means = np.nansum(values, axis=1, keepdims=True) / np.maximum((~missing).sum(axis=1, keepdims=True), 1)
    return np.where(missing, means, values)


def squared_distances(products: Floats) -> Floats:
    """Between samples, from their inner products. A sample is infinitely far from itself."""
    distances = np.maximum(products.diagonal() + products.diagonal()[:, None] - 2 * products, 0)
    np.fill_diagonal(distances, np.inf)
    return distances


def _components(products: Floats) -> dict[str, Floats | float]:
    variances, axes = np.linalg.eigh(products)
    found: dict[str, Floats | float] = {}
    for number in (1, 2):
        axis, variance = axes[:, -number], max(variances[-number], 0)
        found[f"pc{number}"] = axis * np.sign(axis[np.abs(axis).argmax()]) * np.sqrt(variance)
        found[f"pc{number}_share"] = variance / (products.trace() or 1)
    return found


def _outliers(products: Floats, is_case: Booleans) -> Booleans:
    """Samples far from even their nearer neighbours, so that a second cluster, such as a small group, is no outlier."""
    neighbours = max(min((len(products) - 1) // 4, is_case.sum() - 1, (~is_case).sum() - 1), 1)
    distance = np.log(np.sort(squared_distances(products), axis=1)[:, :neighbours].mean(axis=1) + 1e-300)
    excess = distance - np.median(distance)
    return excess > max(np.log(2), 3 * _MAD_TO_SD * np.median(np.abs(excess)))


def _group_positions(residuals: Floats, is_case: Booleans) -> Floats:
    """Where each sample lies on the features that separate the groups without it: 1 with its own, −1 with the other."""
    positions = np.full(len(is_case), np.nan)
    if min(is_case.sum(), (~is_case).sum()) < 3:
        return positions
    samples = np.ascontiguousarray(residuals.T)
    means = {side: samples[is_case == side].mean(axis=0) for side in (True, False)}
    scatter = sum(np.square(samples[is_case == side] - mean).sum(axis=0) for side, mean in means.items())
    pooled, markers = np.median(scatter) + 1e-300, min(_MARKERS, max(len(residuals) // 20, 1))
    for index, (sample, side) in enumerate(zip(samples, is_case.tolist(), strict=True)):
        size, offset = (is_case == side).sum(), sample - means[side]
        gap = means[side] - offset / (size - 1) - means[not side]
        weights = gap / (scatter - offset * offset * (size / (size - 1)) + pooled)
        best = np.argpartition(weights * gap, -markers)[-markers:]
        span = (weights[best] * gap[best]).sum()
        positions[index] = (
            2 * (weights[best] * (sample[best] - means[not side][best])).sum() / span - 1 if span > 0 else 0.0
        )
    return positions


def _with_other_group(positions: Floats) -> Booleans:
    """Only where the groups are distinct: with a weak effect, many samples fall on the wrong side by chance."""
    typical = np.median(positions)
    spread = _MAD_TO_SD * np.median(np.abs(positions - typical))
    distinct = typical > 0.3 and (positions > 0).mean() >= 0.7
    return distinct & (positions < -0.5 * typical) & (typical - positions > 3 * spread)
