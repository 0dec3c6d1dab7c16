import numpy as np
import pytest
from scipy import integrate, special, stats

import awfisher as aw


@pytest.mark.parametrize("z", [-1.0, 0.3, 1.5, 3.0, 6.0, 9.0, 11.6, 20.0])
def test_two_studies_against_numerical_integration(z):
    """Either score passes z, or neither does and their sum passes z·√2."""
    tail = stats.norm.sf(z)
    corner = 0.0
    if z > 0:
        bound = z * np.sqrt(2)
        corner = integrate.quad(
            lambda x: stats.norm.pdf(x) * (stats.norm.sf(bound - x) - tail), bound - z, z, epsabs=0, epsrel=1e-12
        )[0]
    found = aw.null_logcdf(special.log_ndtr(-z), 2, method="aw-stouffer")
    assert found == pytest.approx(np.log(2 * tail - tail**2 + corner), abs=1e-9)


def test_far_tail_counts_every_subset_once():
    counts = np.arange(1, 13)
    ratios = aw.null_logcdf(-1e9, counts, method="aw-stouffer") + 1e9
    np.testing.assert_allclose(ratios, np.log(2.0**counts - 1), atol=1e-5)


def test_limit():
    with pytest.raises(aw.InputError, match="limited to 200"):
        aw.combine(np.full(201, 0.5), method="aw-stouffer")
