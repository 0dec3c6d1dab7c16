from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest

import awfisher as aw
from awfisher.null import fisher_exact

# The recurrences of docs/exact-null.md, computed outside this project: in 700-bit arithmetic up to 100 studies, and in
# extended precision above.
REFERENCE = pd.read_csv(Path(__file__).with_name("aw_fisher_null.csv"))


def assert_within_tolerance(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-14, atol=1e-9)


def finite_form(log_statistic, count):
    """log p by the alternating recurrence, which shares neither the series nor the step in K with the product."""
    with mpmath.workprec(400):
        t = -mpmath.mpf(log_statistic)
        b = [mpmath.mpf(0), t]
        for k in range(2, count + 1):
            root = mpmath.findroot(
                lambda x, k=k: mpmath.log(sum(x**j / mpmath.factorial(j) for j in range(k))) - x + t, b[-1] + 2
            )
            b.append(root)
        b = [min(value, k * t) for k, value in enumerate(b)]
        volume = {(i, i + 1): 1 for i in range(count)}
        for n in range(2, count + 1):
            for i in range(count - n + 1):
                j = i + n
                heights = {m: b[m] - b[i] - (m - i) * (b[j] - b[i]) / n for m in range(i + 1, j)}
                volume[i, j] = sum(height * volume[i, m] * volume[m, j] for m, height in heights.items()) / (n - 1)
        top = {}
        for i in range(count):
            top[i, i] = 1
            for j in range(i + 1, count + 1):
                top[i, j] = sum(top[i, m] * (j - m) * volume[m, j] * mpmath.exp(b[m] - b[j]) for m in range(i, j)) / (
                    j - i
                )
        rest = {count: 1}
        for i in range(count - 1, 0, -1):
            rest[i] = 1 / mpmath.factorial(count - i) - sum(top[i, m] * rest[m] for m in range(i + 1, count + 1))
        return float(mpmath.log(mpmath.factorial(count) * sum(top[0, m] * rest[m] for m in rest)))


@pytest.mark.parametrize("count", REFERENCE["n_studies"].unique())
def test_reference_values(count):
    rows = REFERENCE[REFERENCE["n_studies"] == count]
    assert_within_tolerance(aw.null_logcdf(rows["log_statistic"], count), rows["log_pvalue"])


@pytest.mark.parametrize("count", [2, 3, 4, 7, 13, 25])
def test_random_points_against_mpmath(count):
    rng = np.random.default_rng(count)
    points = -np.concatenate([rng.uniform(1, 1.3, 4), np.exp(rng.uniform(0.3, 16, 5))])
    assert_within_tolerance(aw.null_logcdf(points, count), [finite_form(point, count) for point in points])


@pytest.mark.parametrize("most", [9, 40, 130])
def test_between_nodes_and_at_kinks_for_every_count(most):
    rng = np.random.default_rng(most)
    kinks = np.add.outer(fisher_exact.kinks(20), [-1e-3, -1e-7, 0, 1e-7, 1e-3]).ravel()
    points = np.concatenate(
        [kinks, 1 + np.geomspace(1e-9, 0.3, 60), np.exp(rng.uniform(0, 12, 150)), np.exp(rng.uniform(12, 40, 20))]
    )
    exact = np.array([fisher_exact.log_ratios(t, most) - t for t in points])
    assert_within_tolerance(aw.null_logcdf(-points[:, None], np.arange(1, most + 1)), exact)


def test_between_nodes_with_a_thousand_studies():
    points = np.array(
        [171.3, 247.0, 333.3, 9_990.0, 10_011.0]
    )  # the last two lie either side of the change of recurrence
    exact = np.array([fisher_exact.log_ratios(t, 1000)[800:] - t for t in points])
    assert_within_tolerance(aw.null_logcdf(-points[:, None], np.arange(801, 1001)), exact)


@pytest.mark.parametrize("count", [2, 3])
def test_closed_forms(count):
    points = -np.concatenate([np.linspace(0, 1.4, 281), np.geomspace(1.4, 1e4, 300)])
    np.testing.assert_allclose(aw.closed_form_logcdf(points, count), aw.null_logcdf(points, count), rtol=0, atol=1e-10)


def test_edges_and_broadcasting():
    found = aw.null_logcdf([[0.0], [-np.inf], [np.nan], [-1e300]], [1, 5])
    np.testing.assert_array_equal(found, [[0, 0], [-np.inf, -np.inf], [np.nan, np.nan], [-1e300, -1e300]])
    assert isinstance(aw.null_logcdf(-3.0, 2), float)


@pytest.mark.parametrize(
    ("statistic", "count", "message"),
    [
        (-5, 1001, "1,001 studies.*1,000"),
        (-5, 0, "at least 1"),
        (-5, 2.5, "whole"),
        (0.5, 2, "at most 0"),
        ("a", 2, "numbers"),
    ],
)
def test_refusals(statistic, count, message):
    with pytest.raises(aw.InputError, match=message):
        aw.null_logcdf(statistic, count)
