"""the four colorectal RNA-seq studies, beside one edgeR fit of them"""

import tempfile

from benchmarks.measure import awfisher, r_peer, real_data, show


def main() -> None:
    folder = real_data("colorectal")
    peer = r_peer("edger.R", folder)
    rows: list[list[object]] = [["edgeR", 1, 1, peer.seconds, peer.seconds, peer.megabytes, ""]]
    with tempfile.TemporaryDirectory() as output:
        command = [
            "analyze",
            *sorted(folder.glob("*.gz")),
            "--samples",
            folder / "samples.csv",
            "--case",
            "Cancer",
            "--control",
            "Normal",
            "-o",
            output,
            "--no-report",
        ]
        for model, threads, replicates in (
            ("negative-binomial", 1, 200),
            ("negative-binomial", 2, 1000),
            ("voom", 2, 1000),
        ):
            awfisher(*command, "--model", model, "--bootstraps", 2)  # so that compiling is not timed
            cost = awfisher(*command, "--model", model, "--threads", threads, "--bootstraps", replicates)
            each = cost.seconds / replicates  # reading, the observed fit and the modules included
            rows.append(
                [
                    model,
                    threads,
                    replicates,
                    cost.seconds,
                    each,
                    cost.megabytes,
                    peer.seconds / each if model != "voom" else "",
                ]
            )
    show(["work", "threads", "replicates", "whole run, s", "s a replicate", "MB", "× edgeR"], rows)
