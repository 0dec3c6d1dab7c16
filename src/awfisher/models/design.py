"""A study's design: its groups, covariates and pairs, and how its samples are resampled."""

from typing import NamedTuple

import numpy as np

from awfisher.core.arrays import Booleans, Floats, Integers


class Draws(NamedTuple):
    """A design and some replicates of it, as kernels read them.

    A *cell* is a set of samples with equal design rows. A *block* is a run of cells with its own intercept: a pair, or
    the whole study. Blocks are eliminated one by one, so pairs cost no more than their samples.
    """

    columns: Floats  # cells × (covariates, then the case indicator)
    block_starts: Integers  # into cells
    block_copies: Floats  # replicates × blocks: how many separate blocks each one stands for
    cell_starts: Integers  # for each replicate and cell in turn, into `samples` and `weights`
    samples: Integers
    weights: Floats


class Design:
    """`covariates` is samples × columns, without an intercept. `pairs` numbers each sample's pair from 0."""

    def __init__(self, is_case: Booleans, covariates: Floats, pairs: Integers | None) -> None:
        self.is_case, self.covariates, self.pairs = is_case, covariates, pairs
        self.n_samples, self.smaller_group = len(is_case), int(min(is_case.sum(), (~is_case).sum()))
        block = np.zeros(self.n_samples) if pairs is None else pairs
        rows = np.column_stack([block, covariates, is_case]).astype(float)
        self._order = np.lexsort(rows.T[::-1])
        ordered = rows[self._order]
        self._cell_firsts = np.flatnonzero(np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1)))
        cells = ordered[self._cell_firsts]
        self._columns = np.ascontiguousarray(cells[:, 1:])
        self._block_starts = np.searchsorted(cells[:, 0], np.arange(block.max() + 2))
        self.residual_df = self.n_samples - int(block.max() + 1) - self._columns.shape[1]

    def draws(self, multiplicities: Integers) -> Draws:
        ordered = multiplicities[:, self._order]
        replicate, position = np.nonzero(ordered)
        sizes = np.add.reduceat(ordered > 0, self._cell_firsts, axis=1, dtype=np.int64)
        if self.pairs is None:
            copies = np.ones((len(ordered), 1))
        else:
            copies = np.ascontiguousarray(ordered[:, self._cell_firsts[self._block_starts[:-1]]], float)
        starts, weights = np.append(0, np.cumsum(sizes)), ordered[replicate, position].astype(float)
        return Draws(self._columns, self._block_starts, copies, starts, self._order[position], weights)

    def multiplicities(self, uniforms: Floats) -> Integers:
        """Resample within each group, or by whole pairs, from uniform numbers: both are replicates × samples."""
        if self.pairs is not None:
            return _count_draws(uniforms[:, : self.pairs.max() + 1])[:, self.pairs]
        counts = np.empty(uniforms.shape, np.int64)
        for members in (self.is_case, ~self.is_case):
            counts[:, members] = _count_draws(uniforms[:, members])
        return counts

    def permuted(self, rng: np.random.Generator) -> "Design":
        """The design with its group labels shuffled, within pairs if it has them."""
        block = np.zeros(self.n_samples) if self.pairs is None else self.pairs
        is_case = np.empty_like(self.is_case)
        is_case[np.argsort(block, kind="stable")] = self.is_case[np.lexsort((rng.random(self.n_samples), block))]
        return Design(is_case, self.covariates, self.pairs)


def _count_draws(uniforms: Floats) -> Integers:
    replicates, size = uniforms.shape
    drawn = (uniforms * size).astype(np.int64) + size * np.arange(replicates)[:, None]
    return np.bincount(drawn.ravel(), minlength=uniforms.size).reshape(uniforms.shape)
