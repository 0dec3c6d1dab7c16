"""The negative binomial GLM with a likelihood ratio test (McCarthy, Chen and Smyth 2012)."""

import math

import numpy as np
from scipy.special import gammaln, log_ndtr

from awfisher.compute import lanes
from awfisher.compute.jit import kernel
from awfisher.compute.lanes import WIDTH
from awfisher.compute.tiles import as_tiles
from awfisher.core.arrays import Floats, Integers
from awfisher.models import nb_glm
from awfisher.models.count_model import ABUNDANCE_PRIOR, CountModel
from awfisher.models.design import Design, Draws
from awfisher.models.dispersion import GRID, best_dispersions, deviance_prior_df, smooth_curves


class NegativeBinomial(CountModel):
    """For whole counts."""

    cost = 100.0

    def __init__(self, values: Floats, design: Design) -> None:
        super().__init__(values, design)
        self._counts = as_tiles(values)
        # On the fixed grid the log-gamma terms depend on the count alone, so each distinct count needs them once.
        distinct, codes = np.unique(np.nan_to_num(values), return_inverse=True)
        self._codes = np.ascontiguousarray(codes.reshape(values.shape), np.uint32)
        y = distinct[:, None]
        self._gamma_terms = gammaln(y + 1 / GRID) - gammaln(1 / GRID) + y * np.log(GRID)

    def _fit_one(self, draws: Draws, sizes: Floats) -> tuple[Floats, Floats]:
        ratios, effects = np.empty((2, len(self._counts) * WIDTH))
        dispersions = self.dispersions(draws, sizes)
        nb_glm.likelihood_ratios(self._counts, sizes, draws, dispersions, *nb_glm.workspace(draws), ratios, effects)
        return np.minimum(log_ndtr(-np.sqrt(ratios)) + math.log(2), 0.0), effects

    def dispersions(self, draws: Draws, sizes: Floats) -> Floats:
        """One per feature, padded to whole tiles."""
        data, work = (self._counts, sizes, draws), nb_glm.workspace(draws)
        padded, real = len(self._counts) * WIDTH, slice(self.n_features)
        curves, (shares, deviances, df) = np.zeros((padded, GRID.size)), np.empty((3, padded))
        _add_gamma_terms(self._codes, self._gamma_terms, draws, curves)
        nb_glm.profile_likelihoods(*data, GRID, *work, curves, shares)
        mean_size = np.average(sizes[draws.samples], weights=draws.weights)
        abundance = np.log(shares[real] + ABUNDANCE_PRIOR / mean_size)

        smoothed = smooth_curves(curves, abundance)
        trend = best_dispersions(smoothed)
        nb_glm.residual_deviances(*data, trend, *work, deviances, df)
        prior = deviance_prior_df(deviances[real], df[real], abundance)
        if math.isinf(prior):
            return trend
        smoothed *= prior / max(df.max(), 1)
        return best_dispersions(np.add(smoothed, curves, out=smoothed))


@kernel
def _add_gamma_terms(codes: Integers, terms: Floats, draws: Draws, curves: Floats) -> None:
    for feature in range(codes.shape[0]):
        # Two overlapping vectors cover the grid.
        low = high = lanes.splat(0.0)
        for drawn in range(draws.samples.size):
            row = np.int64(codes[feature, draws.samples[drawn]]) * GRID.size
            low += draws.weights[drawn] * lanes.load(terms, row)
            high += draws.weights[drawn] * lanes.load(terms, row + GRID.size - WIDTH)
        lanes.store(curves, feature * GRID.size, low)
        lanes.store(curves, (feature + 1) * GRID.size - WIDTH, high)
