"""20 million variants in five shuffled files of 16 million rows, combined on disk with --bootstraps 0"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks.measure import awfisher, show

_VARIANTS, _STUDIES = 20_000_000, 5


def write_study(path: Path, study: int, variants: int) -> None:
    """Each study lacks another fifth of the variants, and has the alleles of half of them swapped."""
    rng, bases = np.random.default_rng(study), pa.array(list("ACGT"))
    numbers = rng.permutation(np.flatnonzero(np.arange(variants) % _STUDIES != study))
    with path.open("wb") as file:
        for index, own in enumerate(np.array_split(numbers, 16)):
            swapped = rng.random(len(own)) < 0.5
            columns = {
                "SNP": pc.binary_join_element_wise("rs", pa.array(own).cast(pa.string()), ""),
                "CHR": own * 22 // variants + 1,
                "POS": own % (variants // 22 + 1) * 150,
                "A1": bases.take((own + 2 * swapped) % 4),
                "A2": bases.take((own + 2 * ~swapped) % 4),
                "BETA": rng.normal(0, 0.05, len(own)).round(5),
                "P": (rng.random(len(own)) ** np.where(own % 50_000 == 0, 8, 1)).astype(np.float32),
            }
            pa.csv.write_csv(
                pa.table(columns),
                file,
                pa.csv.WriteOptions(include_header=not index, delimiter="\t", quoting_style="none"),
            )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        files, output = [Path(name) / f"study{study}.tsv" for study in range(_STUDIES)], Path(name) / "out"
        for study, file in enumerate(files):
            write_study(file, study, _VARIANTS)
        cost = awfisher("combine", *files, "--bootstraps", 0, "-o", output)
        run = json.loads((output / "run.json").read_text())
        sizes = sum(file.stat().st_size for file in files) / 1e9, (output / "report.html").stat().st_size / 1e6
        row = [
            f"{run['summary']['features']:,}",
            sizes[0],
            run["detected"].get("worked on disk", False),
            *cost,
            sizes[1],
        ]
        show(["variants", "input, GB", "on disk", "seconds", "MB", "report, MB"], [row])
