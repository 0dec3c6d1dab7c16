"""The moderated t-test (Smyth 2004), for log intensities."""

import numpy as np

from awfisher.compute.tiles import as_tiles
from awfisher.core.arrays import Floats, Integers
from awfisher.models.design import Design
from awfisher.models.least_squares import least_squares
from awfisher.models.model import Fit, Model
from awfisher.models.shrinkage import moderated_log_pvalues


class ModeratedT(Model):
    def __init__(self, values: Floats, design: Design) -> None:
        super().__init__(values, design)
        # With one of its own values taken off, a constant feature is exactly 0 and has no effect from rounding.
        self._tiles = as_tiles(values - np.fmin.reduce(values, axis=1, keepdims=True))

    def fit(self, multiplicities: Integers) -> Fit:
        linear = least_squares(self._tiles, self.design.draws(multiplicities))
        return Fit(moderated_log_pvalues(linear)[:, : self.n_features], linear.effect[:, : self.n_features])
