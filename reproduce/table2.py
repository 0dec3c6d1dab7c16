"""modules against the truth, with no number of modules given (the paper's Table 2)"""

from pathlib import Path

import numpy as np
import pandas as pd

import awfisher as aw
from benchmarks.measure import show

_MEASURES = (
    "significant genes",
    "FDR, %",
    "modules",
    "true genes in the right module, %",
    "in a wrong one, %",
    "false discoveries in any, %",
)


def main(output: Path, small: bool) -> None:
    scores = []
    for seed in range(1000, 1001 if small else 1030):
        simulation = aw.simulate(n_features=1000 if small else 10_000, rng=seed)
        analysis = aw.analyze(simulation.studies, bootstraps=50 if small else 1000)
        modules = analysis.results["module"].dropna()
        truth, given = simulation.truth.loc[modules.index], modules.map(analysis.modules.set_index("module")["pattern"])
        if not scores:
            table = pd.crosstab(given.fillna("scattered"), truth["module"])
            show(["module", *table.columns], table.itertuples())
        real, right = truth["module"] != "nonDE", given == truth["pattern"]
        shares = right[real].mean(), (given.notna() & ~right)[real].mean(), given.notna()[~real].mean()
        scores.append([len(modules), 100 * (~real).mean(), len(analysis.modules), *(100 * share for share in shares)])
    spread = np.min(scores, axis=0), np.mean(scores, axis=0), np.max(scores, axis=0)
    show([f"over {len(scores)} seeds", "least", "mean", "most"], zip(_MEASURES, *spread, strict=True))
