"""k-means fitted to subsamples, and used to classify every row. Tight clustering needs hundreds of small runs."""

import math

import numpy as np

from awfisher.compute import lanes
from awfisher.compute.jit import inline_kernel, kernel
from awfisher.compute.lanes import WIDTH, Lanes
from awfisher.compute.tiles import as_tiles
from awfisher.core.arrays import Floats, Integers
from awfisher.core.threads import blocks, map_in_threads

_MOST_ROUNDS = 20
_VALUES_FOR_THREADS = 50_000


def subsampled_labels(
    rows: Floats, k: int, runs: int, share: float, rng: np.random.Generator, threads: int | None
) -> Integers:
    """Runs × rows. Each run fits k centres to a random `share` of the rows."""
    tiles, size = as_tiles(rows, 0.0), lanes.padded(len(rows))
    members = np.zeros((runs, size))
    members[:, : len(rows)] = rng.permuted(np.tile(np.arange(len(rows)) < share * len(rows), (runs, 1)), axis=1)
    uniforms, labels = rng.random((runs, k)), np.empty((runs, size), np.int32)

    def fit(part: slice) -> None:
        centres, sums = np.empty((2, k, rows.shape[1]))
        space = centres, sums, np.empty((2, k)), np.empty(size), np.empty(WIDTH, np.int32)
        for run in range(part.start, part.stop):
            _fit(rows, tiles, members[run], uniforms[run], *space, labels[run])

    list(map_in_threads(fit, blocks(runs, 1 if rows.size > _VALUES_FOR_THREADS else runs), threads))
    return labels[:, : len(rows)]


@inline_kernel
def _product(tiles: Floats, tile: int, centres: Floats, centre: int) -> Lanes:
    """Two running sums, since each addition waits for the one before it."""
    size, offset = tiles.shape[1], tile * tiles.shape[1] * WIDTH
    even = odd = lanes.splat(0.0)
    for axis in range(0, size - 1, 2):
        even += lanes.load(tiles, offset + axis * WIDTH) * centres[centre, np.uint64(axis)]
        odd += lanes.load(tiles, offset + (axis + 1) * WIDTH) * centres[centre, np.uint64(axis + 1)]
    if size % 2:
        even += lanes.load(tiles, offset + (size - 1) * WIDTH) * centres[centre, size - 1]
    return even + odd


@inline_kernel
def _seed(rows: Floats, tiles: Floats, members: Floats, uniforms: Floats, centres: Floats, chances: Floats) -> None:
    """k-means++: each centre is a member, drawn in proportion to its squared distance from the nearest one so far."""
    total = 0.0
    for row in range(members.size):
        chances[row] = members[row]
        total += members[row]
    for centre in range(centres.shape[0]):
        remaining, chosen = uniforms[centre] * total, 0
        while chosen < rows.shape[0] - 1 and remaining >= chances[chosen]:
            remaining -= chances[chosen]
            chosen += 1
        for axis in range(rows.shape[1]):
            centres[centre, axis] = rows[chosen, axis]
        summed = lanes.splat(0.0)
        for tile in range(tiles.shape[0]):
            distance = lanes.splat(0.0)
            for axis in range(rows.shape[1]):
                gap = lanes.load(tiles, (tile * rows.shape[1] + axis) * WIDTH) - centres[centre, axis]
                distance += gap * gap
            chance = distance * lanes.load(members, tile * WIDTH)
            chance = lanes.minimum(chance, lanes.load(chances, tile * WIDTH)) if centre else chance
            lanes.store(chances, tile * WIDTH, chance)
            summed += chance
        total = lanes.total(summed)


@kernel
def _fit(
    rows: Floats,
    tiles: Floats,
    members: Floats,
    uniforms: Floats,
    centres: Floats,
    sums: Floats,
    per_centre: Floats,
    chances: Floats,
    nearest: Integers,
    labels: Integers,
) -> None:
    k, size = centres.shape
    counts, halves = per_centre[0], per_centre[1]
    _seed(rows, tiles, members, uniforms, centres, chances)
    for round_number in range(_MOST_ROUNDS):
        for centre in range(k):
            counts[centre], halves[centre] = counts[centre] if round_number else 0.0, 0.0
            for axis in range(size):
                if counts[centre]:
                    centres[centre, axis] = sums[centre, axis] / counts[centre]
                else:
                    sums[centre, axis] = 0.0
                halves[centre] += 0.5 * centres[centre, axis] * centres[centre, axis]
        moved = 0
        for tile in range(tiles.shape[0]):
            best, winner = lanes.splat(-math.inf), lanes.splat(0.0)
            for centre in range(k):
                closeness = _product(tiles, tile, centres, centre) - halves[centre]
                winner, best = lanes.where(closeness > best + 1e-12, centre, winner), lanes.maximum(closeness, best)
            lanes.store(nearest, 0, winner)
            for lane in range(WIDTH):
                row, new = tile * WIDTH + lane, nearest[lane]
                if members[row] and (not round_number or labels[row] != new):
                    moved += 1
                    counts[new] += 1
                    for axis in range(size):
                        sums[new, axis] += rows[row, axis]
                    if round_number:
                        counts[labels[row]] -= 1
                        for axis in range(size):
                            sums[labels[row], axis] -= rows[row, axis]
                labels[row] = new
        if moved * 500 < rows.shape[0]:
            break
