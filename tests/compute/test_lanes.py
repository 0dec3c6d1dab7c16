import numpy as np

from awfisher.compute import elementary, lanes
from awfisher.compute.jit import kernel
from awfisher.compute.lanes import WIDTH


@kernel
def _logs_and_exps(x, y, logs, exps):
    for start in range(0, x.size, WIDTH):
        lanes.store(logs, start, elementary.log(lanes.load(x, start)))
        lanes.store(exps, start, elementary.exp(lanes.load(y, start)))


@kernel
def _operators(x, y, out):
    a, b = lanes.load(x, 0), lanes.load(y, 0)
    c = lanes.where(((a > b) & ~(a >= 1)) | (b != b), -abs(a) / 2, lanes.sqrt(abs(b)) - 3 * a)
    c += 1
    lanes.store(out, 0, c)
    return lanes.total(lanes.maximum(a, 0.0)), lanes.any_lane(a > 100), lanes.any_lane(a < 0)


def test_log_and_exp_match_numpy():
    rng = np.random.default_rng(0)
    x = np.concatenate([np.exp(rng.uniform(-708, 709, 8000)), rng.uniform(0.5, 2, 7999), [1.0]])
    y = np.concatenate([rng.uniform(-708, 709, 8000), rng.normal(size=7996), [0, -np.inf, np.inf, np.nan]])
    logs, exps = np.empty_like(x), np.empty_like(y)
    _logs_and_exps(x, y, logs, exps)
    np.testing.assert_allclose(logs, np.log(x), rtol=7e-16)
    np.testing.assert_allclose(exps, np.exp(y), rtol=5e-16)


def test_operators_match_numpy():
    a, b = np.random.default_rng(1).normal(size=(2, WIDTH))
    b[3] = np.nan
    out = np.empty(WIDTH, np.float32)
    positive_sum, any_large, any_negative = _operators(a, b, out)
    expected = 1 + np.where(((a > b) & (a < 1)) | np.isnan(b), -abs(a) / 2, np.sqrt(abs(b)) - 3 * a)
    np.testing.assert_allclose(out, expected, rtol=1e-6)
    np.testing.assert_allclose(positive_sum, a[a > 0].sum())
    assert (any_large, any_negative) == (False, True)
