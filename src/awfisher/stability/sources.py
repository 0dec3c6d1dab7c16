"""Where one study's replicates come from: its samples, or its summary statistics."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from awfisher.compute.jit import kernel
from awfisher.core.arrays import Floats, Integers
from awfisher.models import t_tail
from awfisher.models.model import Model

_NORMAL_DF = 1e15


class Source(Protocol):
    cost: float
    """Time for one replicate, in values of a moderated t-test."""

    def draw(self, streams: Sequence[np.random.Generator], log_pvalues: Floats, effects: Floats) -> None:
        """Fill a row per stream, with NaN for not measured. `effects` may cover only the first features."""


class Resampled:
    """Refits a model to samples drawn with replacement. `rows` gives each feature's row in the model, or −1."""

    def __init__(self, model: Model, rows: Integers) -> None:
        self.model, self._rows = model, np.ascontiguousarray(rows, np.int32)
        self.cost = model.cost * model.n_features * max(model.design.n_samples / 20, 1)

    def draw(self, streams: Sequence[np.random.Generator], log_pvalues: Floats, effects: Floats) -> None:
        design = self.model.design
        fit = self.model.fit(design.multiplicities(np.array([stream.random(design.n_samples) for stream in streams])))
        self.arrange(fit.log_pvalue, log_pvalues)
        self.arrange(fit.effect, effects)

    def arrange(self, fitted: Floats, out: Floats) -> None:
        """Copy replicates × the model's rows into replicates × features."""
        _arrange(np.ascontiguousarray(fitted), self._rows, out)


class Redrawn:
    """Draws each replicate's z-score from N(z, 1), for a study of which only p-values and signs are known."""

    def __init__(self, log_pvalues: Floats, effects: Floats) -> None:
        from scipy.special import ndtri_exp

        self._scores = -ndtri_exp(log_pvalues - math.log(2)) * np.where(effects < 0, -1, 1)
        self._unsigned = np.isnan(effects) & (log_pvalues < 0)  # at p = 1 there is no sign to know
        self._table, rows = t_tail.table_space()
        t_tail.build_table(_NORMAL_DF, self._table, rows)
        self.cost = float(len(effects))

    def draw(self, streams: Sequence[np.random.Generator], log_pvalues: Floats, effects: Floats) -> None:
        for stream, logs, signs in zip(streams, log_pvalues, effects, strict=True):
            scores = self._scores + stream.standard_normal(len(logs))
            _normal_log_tails(scores, self._table, logs)
            signs[:] = np.where(self._unsigned[: len(signs)], np.nan, scores[: len(signs)])


@kernel
def _arrange(fitted: Floats, rows: Integers, out: Floats) -> None:
    for replicate in range(out.shape[0]):
        for feature in range(out.shape[1]):
            row = rows[feature]
            out[replicate, feature] = fitted[replicate, np.uint64(row)] if row >= 0 else math.nan


@kernel
def _normal_log_tails(scores: Floats, table: Floats, out: Floats) -> None:
    for i in range(scores.size):
        z = abs(scores[i])
        if z < t_tail.TABLE_END:
            out[i] = t_tail.from_table(table, z)
        else:  # also passes NaN on
            out[i] = -0.5 * z * z - math.log(z * math.sqrt(math.pi / 2)) - 1 / (z * z)
