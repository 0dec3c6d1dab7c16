"""Against R's numbers. shared/README.md says how each was made."""

import numpy as np
import pandas as pd
import pytest

from awfisher.models.prepare import prepare
from tests.helpers import real_studies

DESIGNS = {"colorectal": ("Cancer", "Normal", []), "rat_training": ("trained", "sedentary", ["sex"])}


def test_moderated_t_matches_limma(shared, mouse):
    for study, rows in pd.read_csv(shared / "reference/mouse_metabolism_limma.csv.gz", index_col="feature").groupby(
        "study"
    ):
        ours = mouse.results.loc[rows.index]
        np.testing.assert_allclose(ours[f"pvalue_{study}"], rows["pvalue"], rtol=1e-8)
        np.testing.assert_allclose(ours[f"effect_{study}"], rows["effect"], atol=1e-9)


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize(
    ("model", "column", "median", "tail"), [("negative-binomial", "edger", 0.01, 0.15), ("voom", "voom", 0.005, 0.05)]
)
def test_count_models_match_edger_and_voom(shared, name, model, column, median, tail):
    case, control, covariates = DESIGNS[name]
    expected = pd.read_csv(
        shared / f"reference/{name}_edger_voom.csv.gz", index_col=["study", "feature"], keep_default_na=False
    )
    factors = pd.read_csv(shared / f"reference/{name}_tmm.csv", index_col=["study", "sample"], dtype={"sample": str})
    for study in real_studies(shared, name, case, control, covariates=covariates):
        prepared, rows = prepare(study, model, 100), expected.loc[study.name]
        assert prepared.features.tolist() == rows.index.tolist()
        found = prepared.model.tmm.factors(np.ones(study.design.n_samples, int))
        np.testing.assert_allclose(
            found, factors.loc[study.name].loc[study.data.columns, "tmm_factor"], atol=1e-8, rtol=0
        )
        fit, theirs = prepared.model.fit_observed(), -np.log10(rows[f"{column}_pvalue"])
        errors = abs(fit.log_pvalue[0] / -np.log(10) - theirs) / np.maximum(theirs, 1)
        assert errors.median() <= median
        assert errors.quantile(0.99) <= tail
        np.testing.assert_allclose(fit.effect[0], rows[f"{column}_effect"], atol=0.01, rtol=0)
