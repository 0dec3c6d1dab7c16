"""the realised false discovery rate and the power of whole analyses, at a nominal 5%"""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import awfisher as aw
from benchmarks.measure import real_data, show

Change = Callable[[list[aw.Study], np.random.Generator], Any]
_REAL = {
    "mouse_metabolism": {"case": "LCAD", "control": "wt"},
    "prostate": {"case": "1", "control": "0"},
    "leukemia": {"case": "inv(16)", "control": "t(8;21)"},
    "colorectal": {"case": "Cancer", "control": "Normal"},
    "rat_training": {"case": "trained", "control": "sedentary"},
}


def _with(study: aw.Study, data: pd.DataFrame, groups: Any = None) -> aw.Study:
    return aw.Study(
        study.name, data, study.groups.to_numpy() if groups is None else groups, case=study.case, control=study.control
    )


def _missing_genes(studies: list[aw.Study], rng: np.random.Generator) -> list[aw.Study]:
    return [_with(study, study.data[rng.random(len(study.data)) > 0.3]) for study in studies]


def _shared_controls(studies: list[aw.Study], rng: np.random.Generator) -> list[aw.Study]:
    return [
        _with(
            study, study.data.where(np.broadcast_to(study.design.is_case, study.data.shape), studies[0].data.to_numpy())
        )
        for study in studies
    ]


def _same_subjects(studies: list[aw.Study], rng: np.random.Generator) -> list[aw.Study]:
    """Half of the variance belongs to the subject, and is the same in every study."""
    subjects = rng.normal(size=studies[0].data.shape)
    return [_with(study, study.data + subjects) for study in studies]


def _significant_rows(studies: list[aw.Study], rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    results = aw.analyze(studies, bootstraps=0).results
    tables = {study.name: results[[f"pvalue_{study.name}"]].set_axis(["pvalue"], axis=1) for study in studies}
    return {name: table[table["pvalue"] < 0.05] for name, table in tables.items()}


def _simulated(
    repeats: int,
    features: int,
    name: str,
    size: int,
    change: Change | None = None,
    simulation: dict[str, Any] | None = None,
    **options: Any,
) -> list[object]:
    false, power, warned = [], [], []
    for seed in range(repeats):
        sizes = {"n_features": features, "n_samples": size, "changed": 0.1, "correlated": False} | (simulation or {})
        simulated = aw.simulate("mixed", rng=seed, **sizes)
        studies = change(simulated.studies, np.random.default_rng([seed, 1])) if change else simulated.studies
        analysis = aw.analyze(studies, bootstraps=0, **options)
        real = simulated.truth["module"][analysis.results.index[analysis.results["qvalue"] <= 0.05]] == "DE"
        false.append(100 * (~real).sum() / max(len(real), 1))
        power.append(100 * real.sum() / max((simulated.truth["module"] == "DE").sum(), 1))
        warned.append(100.0 * bool(analysis.warnings))
    return [
        name,
        size,
        f"{np.mean(false):.1f} ± {np.std(false) / np.sqrt(repeats):.1f}",
        round(np.mean(power)),
        round(np.mean(warned)),
    ]


def _simulations(small: bool) -> Iterator[list[object]]:
    features = 500 if small else 5000
    arrays, counts = (partial(_simulated, 1 if small else repeats, features) for repeats in (50, 20))
    for size in (3, 20):
        yield arrays("arrays", size)
        yield arrays("arrays, correlated genes", size, simulation={"correlated": True})
        yield arrays("arrays, 30% of genes missing per study", size, _missing_genes)
    for model in ("negative-binomial", "voom"):
        for size in (3, 10, 20, 50):
            yield counts(f"counts, {model}", size, simulation={"counts": True}, model=model)
        yield counts(
            f"counts, {model}, correlated and missing genes",
            20,
            _missing_genes,
            {"counts": True, "correlated": True},
            model=model,
        )
    yield arrays("tables cut at p < 0.05", 20, _significant_rows)
    yield arrays("the same, `--features-tested`", 20, _significant_rows, features_tested=features)
    yield _simulated(
        1 if small else 400,
        features,
        "the same, no gene changed",
        20,
        _significant_rows,
        {"changed": 0},
        features_tested=features,
    )
    yield counts("the same, `--unlisted missing`", 20, _significant_rows, unlisted="missing")
    yield counts("arrays that share their controls", 20, _shared_controls)
    yield counts("arrays of the same subjects", 20, _same_subjects)


def _permuted(small: bool) -> Iterator[list[object]]:
    for name, design in list(_REAL.items())[: 1 if small else None]:
        folder, rng = real_data(name), np.random.default_rng(0)
        studies = aw.read_studies(
            sorted(set(folder.iterdir()) - {folder / "samples.csv"}), folder / "samples.csv", **design
        )
        for model in ("negative-binomial", "voom") if name in ("colorectal", "rat_training") else ("moderated-t",):
            calls, below = [], []
            for _ in range(1 if small else 20):
                shuffled = [_with(study, study.data, rng.permutation(study.groups.to_numpy())) for study in studies]
                results = aw.analyze(shuffled, model=model, bootstraps=0).results
                calls.append(int((results["qvalue"] <= 0.05).sum()))
                below.append(100 * (results["pvalue"] <= 0.05).mean())
            yield [name, model, np.mean(below), 100 * np.mean(np.array(calls) > 0), round(np.median(calls)), max(calls)]


def main(output: Path, small: bool) -> None:
    show(["setting", "samples a group", "FDR, %", "power, %", "runs with a warning, %"], _simulations(small))
    show(
        ["labels permuted in", "model", "p ≤ 0.05, %", "runs with a call, %", "median calls", "most calls"],
        _permuted(small),
    )
