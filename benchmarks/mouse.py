"""the mouse analysis with 1,000 replicates and modules, beside 3,000 bare limma fits"""

import tempfile
import warnings
from functools import partial

import awfisher as aw
from benchmarks.measure import allocated, awfisher, best_times, r_peer, real_data, show


def main() -> None:
    folder = real_data("mouse_metabolism")
    files, sheet = [folder / f"{tissue}.csv" for tissue in ("brown", "heart", "liver")], folder / "samples.csv"
    peer = r_peer("limma.R", folder)
    rows: list[list[object]] = [["limma", 1, *peer, ""]]
    studies = aw.read_studies(files, sheet, case="LCAD", control="wt")
    with warnings.catch_warnings(action="ignore", category=aw.AwFisherWarning):
        jobs = [partial(aw.analyze, studies, threads=threads) for threads in (1, 2)]
        for threads, job, seconds in zip((1, 2), jobs, best_times(jobs), strict=True):
            rows.append(["`aw.analyze`, warm", threads, seconds, allocated(job), peer.seconds / seconds])
    with tempfile.TemporaryDirectory() as output:
        command = ["analyze", *files, "--samples", sheet, "--case", "LCAD", "--control", "wt", "-o", output]
        for threads, flags in ((1, ["--no-report"]), (2, ["--no-report"]), (2, [])):
            cost = awfisher(*command, "--threads", threads, *flags, repeats=5)
            rows.append(
                [
                    f"the command, {'`--no-report`' if flags else 'with its report'}",
                    threads,
                    *cost,
                    peer.seconds / cost.seconds,
                ]
            )
    show(["work", "threads", "seconds", "MB", "× limma"], rows)
