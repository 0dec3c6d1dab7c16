import numpy as np
import pandas as pd
import pytest

import awfisher as aw

TARGETS = [0.5, 1e-2, 1e-5, 1e-20, 1e-100]


@pytest.mark.parametrize(
    ("method", "proposal", "counts", "targets"),
    [
        ("aw-fisher", "mixture", [2, 10, 100], TARGETS),
        ("aw-fisher", "beta", [2, 3], TARGETS[:4]),
        ("aw-stouffer", "mixture", [3, 20], TARGETS[:3]),
    ],
)
def test_agrees_with_the_exact_null_within_its_standard_errors(method, proposal, counts, targets):
    rows = aw.importance_table(counts, method=method, proposal=proposal, targets=targets, samples=200_000).frame
    errors = rows["log_pvalue"] - aw.null_logcdf(rows["log_statistic"], rows["n_studies"], method=method)
    assert (errors.abs() < 4 * rows["standard_error"]).all()
    assert rows["standard_error"].max() < 0.1
    np.testing.assert_allclose(rows["log_pvalue"], np.log(rows["target"]), atol=0.02)


def test_combining_with_a_table_that_was_saved(tmp_path):
    aw.importance_table([2, 3], samples=80_000).frame.to_csv(tmp_path / "table.csv")
    table = aw.ImportanceTable(pd.read_csv(tmp_path / "table.csv"))
    pvalues = np.random.default_rng(0).random((300, 3)) ** np.geomspace(1, 60, 300)[:, None]
    pvalues[::3, 0], pvalues[::6, 1], pvalues[0] = np.nan, np.nan, np.nan
    np.testing.assert_allclose(aw.combine(pvalues, null=table).log_pvalue, aw.combine(pvalues).log_pvalue, atol=0.2)
    with pytest.raises(aw.InputError, match="4 studies, but the table was built for '2', '3'"):
        aw.combine([0.1] * 4, null=table)
    with pytest.raises(aw.InputError, match="built for 'fisher'"):
        aw.combine([0.1] * 3, null=table, method="fisher")


def test_warns_when_few_samples_carry_the_estimate():
    with pytest.warns(aw.AwFisherWarning, match="standard error may be far too small"):
        aw.importance_table(100, proposal="beta", targets=[1e-100], samples=5000)
