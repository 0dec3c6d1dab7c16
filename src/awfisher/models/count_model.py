"""What the models of counts share."""

from abc import abstractmethod

import numpy as np

from awfisher.core.arrays import Floats, Integers
from awfisher.models.design import Design, Draws
from awfisher.models.model import Fit, Model
from awfisher.models.tmm import Tmm

ABUNDANCE_PRIOR = 2.0  # counts added to an average library, so that zeros have a logarithm


class CountModel(Model):
    """Each replicate is normalised afresh, and then fitted on its own."""

    def __init__(self, values: Floats, design: Design) -> None:
        super().__init__(values, design)
        self.tmm = Tmm(values)

    def fit(self, multiplicities: Integers) -> Fit:
        fits = [self._fit_one(self.design.draws(row[None]), self.tmm.effective_sizes(row)) for row in multiplicities]
        return Fit(*(np.array(part)[:, : self.n_features] for part in zip(*fits, strict=True)))

    @abstractmethod
    def _fit_one(self, draws: Draws, sizes: Floats) -> tuple[Floats, Floats]:
        """Log p-values and log2 fold changes, given each sample's normalised library size."""
