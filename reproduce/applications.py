"""the paper's two applications, on the mouse and rat data at hand, which are not the paper's"""

from pathlib import Path

import awfisher as aw
from benchmarks.measure import real_data, show

_RUNS = {
    "mouse_metabolism": ({"case": "LCAD", "control": "wt"}, "m[h2].*.gmt"),
    "rat_training": ({"case": "trained", "control": "sedentary", "covariates": ["sex"]}, "GO_BP_Rattus*.gmt"),
}


def main(output: Path, small: bool) -> None:
    for name, (design, pattern) in _RUNS.items():
        folder = real_data(name)
        studies = aw.read_studies(
            sorted(set(folder.iterdir()) - {folder / "samples.csv"}), folder / "samples.csv", **design
        )
        analysis = aw.analyze(
            studies, bootstraps=2 if small else 1000, gene_sets=sorted(real_data("gene_sets").glob(pattern))
        )
        analysis.save(output / name, report=not small)
        print(" ".join(analysis.summary()), *analysis.warnings, "", sep="\n")
        best = analysis.enrichment.drop_duplicates("module").merge(analysis.modules, on="module")
        columns = ["module", "pattern", "size", "gene_set", "pvalue", "qvalue"]
        show(columns, best[columns].itertuples(index=False))
