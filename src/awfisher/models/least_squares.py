"""Least squares for every feature and replicate, with missing values and optional precision weights."""

from typing import NamedTuple

import numpy as np

from awfisher.compute import lanes
from awfisher.compute.jit import inline_kernel, kernel
from awfisher.compute.lanes import WIDTH, Lanes
from awfisher.core.arrays import Floats
from awfisher.models.design import Draws
from awfisher.models.normal_equations import Equations, equations_for, rank, solve

_NONE = np.empty((0, 0, 0))


class LinearFit(NamedTuple):
    """Replicates × features, padded to whole tiles."""

    effect: Floats
    precision: Floats  # the residual variance over the effect's variance; 0 where the effect cannot be estimated
    variance: Floats
    df: Floats


def least_squares(tiles: Floats, draws: Draws, weights: Floats = _NONE, fitted: Floats = _NONE) -> LinearFit:
    """`weights` are tiles like the values. `fitted`, tiles × cells × lanes, receives the last replicate's means."""
    fit = LinearFit(*np.empty((4, len(draws.block_copies), len(tiles) * WIDTH)))
    _least_squares(tiles, weights, draws, equations_for(draws), fit, fitted)
    return fit


@inline_kernel
def _observation(tiles: Floats, weights: Floats, tile: int, sample: int, copies: float) -> tuple[Lanes, Lanes, Lanes]:
    """A sample's values, how often each counts, and its weight. All are 0 where the value is missing."""
    offset = (tile * tiles.shape[1] + sample) * WIDTH
    value = lanes.load(tiles, offset)
    count = lanes.where(value == value, copies, 0.0)
    return (
        lanes.where(value == value, value, 0.0),
        count,
        count * lanes.load(weights, offset) if weights.size else count,
    )


@kernel
def _least_squares(
    tiles: Floats, weights: Floats, draws: Draws, equations: Equations, fit: LinearFit, fitted: Floats
) -> None:
    cells, columns = draws.columns.shape
    starts, samples, copies = draws.cell_starts, draws.samples, draws.weights
    for tile in range(tiles.shape[0]):
        for replicate in range(draws.block_copies.shape[0]):
            first = replicate * cells
            used = explained = residual = lanes.splat(0.0)
            for cell in range(cells):
                score = information = lanes.splat(0.0)
                for drawn in range(starts[first + cell], starts[first + cell + 1]):
                    value, count, weight = _observation(tiles, weights, tile, samples[drawn], copies[drawn])
                    used += count
                    information += weight
                    score += weight * value
                lanes.store(equations.score, cell * WIDTH, score)
                lanes.store(equations.information, cell * WIDTH, information)
            solve(draws, columns, equations)
            for cell in range(cells):
                mean = lanes.load(equations.fitted, cell * WIDTH)
                explained += mean * lanes.load(equations.score, cell * WIDTH)
                for drawn in range(starts[first + cell], starts[first + cell + 1]):
                    value, _, weight = _observation(tiles, weights, tile, samples[drawn], copies[drawn])
                    residual += weight * (value - mean) * (value - mean)
                if fitted.size:
                    lanes.store(fitted, (tile * cells + cell) * WIDTH, mean)

            df, out = used - rank(draws, replicate, equations), (replicate * tiles.shape[0] + tile) * WIDTH
            varies = (df > 0.0) & (residual > 1e-24 * explained)  # anything less is rounding
            lanes.store(fit.variance, out, lanes.where(varies, residual / df, 0.0))
            lanes.store(fit.df, out, df)
            lanes.store(fit.effect, out, lanes.load(equations.coefficients, (columns - 1) * WIDTH))
            lanes.store(fit.precision, out, lanes.load(equations.pivots, (columns - 1) * WIDTH))
