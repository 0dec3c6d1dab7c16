"""TMM normalisation of library sizes (Robinson and Oshlack 2010)."""

import math

import numpy as np

from awfisher.core.arrays import Booleans, Floats, Integers

_TRIM_RATIO, _TRIM_ABUNDANCE = 0.3, 0.05


class Tmm:
    """A sample's factor against a reference does not depend on the other samples, so replicates share each one."""

    def __init__(self, counts: Floats) -> None:
        self._counts = np.ascontiguousarray(np.nan_to_num(counts).T)
        self.library_sizes = self._counts.sum(axis=1)
        self._quartiles = np.quantile(self._counts, 0.75, axis=1) / self.library_sizes
        self._log_factors: dict[tuple[int, int], float] = {}

    def factors(self, multiplicities: Integers) -> Floats:
        """One per sample, with a geometric mean of 1 over those drawn. Samples that were not drawn get 1."""
        drawn = np.flatnonzero(multiplicities)
        distances = np.abs(self._quartiles[drawn] - np.average(self._quartiles, weights=multiplicities))
        reference = int(drawn[distances.argmin()])
        logs = np.array([self._log_factor(sample, reference) for sample in drawn.tolist()])
        factors = np.ones(len(multiplicities))
        factors[drawn] = np.exp2(logs - np.average(logs, weights=multiplicities[drawn]))
        return factors

    def effective_sizes(self, multiplicities: Integers) -> Floats:
        return self.library_sizes * self.factors(multiplicities)

    def _log_factor(self, sample: int, reference: int) -> float:
        if (sample, reference) not in self._log_factors:
            pair = self._counts[[sample, reference]]
            counts, sizes = pair[:, (pair > 0).all(axis=0)], self.library_sizes[[sample, reference], None]
            shares = counts / sizes
            ratios, abundances = np.log2(shares[0] / shares[1]), np.log2(shares).sum(axis=0) / 2
            kept = _central(ratios, _TRIM_RATIO) & _central(abundances, _TRIM_ABUNDANCE)
            weights = 1 / np.maximum(((sizes - counts) / sizes / counts).sum(axis=0)[kept], 1e-100)
            self._log_factors[sample, reference] = np.average(ratios[kept], weights=weights) if kept.any() else 0.0
        return self._log_factors[sample, reference]


def _central(values: Floats, trim: float) -> Booleans:
    """Which values have an average rank inside the trimmed range."""
    if not values.size:
        return np.zeros(0, bool)
    ordered, cut = np.sort(values), math.floor(values.size * trim)
    bounds = ordered[[cut, -cut - 1]]
    low_rank, high_rank = (ordered.searchsorted(bounds, "left") + ordered.searchsorted(bounds, "right") + 1) / 2
    above = values >= bounds[0] if low_rank >= cut + 1 else values > bounds[0]
    below = values <= bounds[1] if high_rank <= values.size - cut else values < bounds[1]
    return above & below
