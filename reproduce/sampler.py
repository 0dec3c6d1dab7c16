"""the importance sampler against the exact null, at 9 targets from 1e-2 to 1e-100, with a million samples each"""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import awfisher as aw
from benchmarks.measure import show

_TARGETS = [10.0**-power for power in (2, 3, 5, 10, 20, 30, 50, 75, 100)]


def _rows(small: bool) -> Iterator[list[object]]:
    for count in (2, 3) if small else (2, 3, 10, 20, 50, 100):
        row: list[object] = [count]
        for proposal in ("beta", "mixture"):
            start = time.perf_counter()
            found = aw.importance_table(
                count, proposal=proposal, targets=_TARGETS, samples=2000 if small else 10**6
            ).frame
            errors = (found["log_pvalue"] - aw.null_logcdf(found["log_statistic"], count)).abs()
            row += [float(np.exp(errors.max())), (errors / found["standard_error"]).max(), time.perf_counter() - start]
        yield row


def main(output: Path, small: bool) -> None:
    columns = [
        f"{proposal}: {what}"
        for proposal in ("beta", "mixture")
        for what in ("worst factor", "in standard errors", "seconds")
    ]
    show(["studies", *columns], _rows(small))
