"""whole processes, on first use with an empty cache, and again"""

import tempfile
from collections.abc import Iterator

from benchmarks.measure import python, show


def _rows(output: str) -> Iterator[list[object]]:
    def combining(n_studies: int) -> list[str]:
        return [
            "-c",
            f"import awfisher as aw, numpy as np; aw.combine(np.random.default_rng(0).random((1000, {n_studies})))",
        ]

    for work, arguments in {
        "`import awfisher`": ["-c", "import awfisher"],
        "`awfisher --help`": ["-m", "awfisher", "--help"],
        "`import numba, pandas`, for comparison": ["-c", "import numba, pandas"],
        **{f"`aw.combine`, {count:,} studies": combining(count) for count in (3, 100, 1000)},
        "`awfisher demo`": ["-m", "awfisher", "demo", "-o", output],
    }.items():
        with tempfile.TemporaryDirectory() as cache:
            folders = {"AWFISHER_CACHE_DIR": cache, "MPLCONFIGDIR": cache}
            first, again = python(*arguments, **folders), python(*arguments, repeats=3, **folders)
        yield [work, first.seconds, again.seconds, again.megabytes]


def main() -> None:
    with tempfile.TemporaryDirectory() as output:
        show(["work", "first use, s", "again, s", "MB"], _rows(output))
