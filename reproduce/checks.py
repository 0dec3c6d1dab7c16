"""how often the sample checks flag clean simulated studies, and find a planted fault"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import awfisher as aw
from awfisher.models.sample_checks import FLAGS
from benchmarks.measure import show


def _checked(studies: list[aw.Study]) -> "pd.api.typing.DataFrameGroupBy":
    # The checks do not depend on the model of counts, and voom is the quicker one.
    model = "voom" if studies[0].data.min(axis=None) >= 0 else "auto"
    return aw.analyze(studies, bootstraps=0, model=model).sample_checks.groupby("study")


def _rows(small: bool) -> Iterator[list[object]]:
    for counts in (False, True):
        for size in (5,) if small else (3, 5, 20, 50):
            sizes = {
                "n_studies": 2 if small else 50,
                "n_features": 300 if small else 3000,
                "n_samples": size,
                "counts": counts,
            }
            null, changed = (aw.simulate("mixed", changed=share, rng=size, **sizes).studies for share in (0, 0.15))
            clean = [100 * _checked(studies)[list(FLAGS)].any().any(axis=1).mean() for studies in (null, changed)]
            swapped, noisy, rng = [], [], np.random.default_rng(0)
            for study in changed:
                groups, data = study.groups.to_numpy(copy=True), study.data.copy()
                groups[[0, -1]] = groups[[-1, 0]]
                noise = rng.normal(0, 2, len(data))
                data.iloc[:, 0] = np.round(data.iloc[:, 0] * np.exp2(noise / 2)) if counts else data.iloc[:, 0] + noise
                swapped.append(aw.Study(study.name, study.data, groups, case="case", control="control"))
                noisy.append(aw.Study(study.name, data, study.groups, case="case", control="control"))
            found = [
                100 * _checked(studies)[flag].first().mean()
                for studies, flag in ((swapped, "other_group"), (noisy, "outlier"))
            ]
            yield ["counts" if counts else "arrays", size, *clean, *found]


def main(output: Path, small: bool) -> None:
    show(
        [
            "data",
            "samples a group",
            "null studies flagged, %",
            "clean studies flagged, %",
            "swaps found, %",
            "outliers found, %",
        ],
        _rows(small),
    )
