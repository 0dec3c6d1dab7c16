"""Views of an Analysis that several figures need."""

import numpy as np
import pandas as pd

from awfisher.core.arrays import Booleans, Floats
from awfisher.pipeline.analysis import Analysis


def per_study(analysis: Analysis, prefix: str) -> Floats:
    """Features × studies, from the columns of `results` with this prefix."""
    return analysis.results[[f"{prefix}_{study}" for study in analysis.studies]].to_numpy(float)


def signed_scores(analysis: Analysis) -> Floats:
    """Features × studies: −log10 p with the effect's sign, or positive if that is unknown."""
    return analysis.log_pvalues.to_numpy() / np.log(10) * np.where(per_study(analysis, "effect") < 0, 1, -1)


def significant(analysis: Analysis) -> Booleans:
    return analysis.results["qvalue"].to_numpy() <= analysis.run["settings"]["fdr"]


def threshold_name(analysis: Analysis) -> str:
    return f"{analysis.run['settings']['fdr'] * 100:g}% FDR"


def is_case(analysis: Analysis, study: str) -> Booleans:
    checks: pd.DataFrame = analysis.sample_checks
    return (
        checks.loc[checks["study"] == study, "group"].to_numpy() == analysis.run["studies"][study]["detected"]["case"]
    )


def group_names(analysis: Analysis) -> tuple[str, str]:
    """The control's and the case's labels, if every study with samples uses the same."""
    found = {
        (own["detected"]["control"], own["detected"]["case"])
        for own in analysis.run["studies"].values()
        if "case" in own["detected"]
    }
    return found.pop() if len(found) == 1 else ("control", "case")
