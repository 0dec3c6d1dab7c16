"""The one interface of every per-study test: fit these samples with these multiplicities."""

import copy
from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np

from awfisher.core.arrays import Floats, Integers
from awfisher.models.design import Design


class Fit(NamedTuple):
    """Replicates × features. Where a replicate cannot tell the groups apart, p is 1 and the effect is 0."""

    log_pvalue: Floats
    effect: Floats


class Model(ABC):
    """A test bound to one study's values. `fit` may be called from several threads at once."""

    cost = 1.0
    """Time per value, relative to the moderated t-test. It sets how many replicates are fitted in one call."""

    def __init__(self, values: Floats, design: Design) -> None:
        self.n_features, self.design = len(values), design

    @abstractmethod
    def fit(self, multiplicities: Integers) -> Fit:
        """Fit once for each row, which says how often each sample is used. A pair used twice counts as two pairs."""

    def fit_observed(self) -> Fit:
        return self.fit(np.ones((1, self.design.n_samples), np.int64))

    def with_design(self, design: Design) -> Self:
        """The same values under other labels."""
        relabelled = copy.copy(self)
        relabelled.design = design
        return relabelled
