"""`awfisher demo`."""

from pathlib import Path

from awfisher.cli import options
from awfisher.cli.common import begin, summary
from awfisher.cli.console import reporting


def demo(
    output: options.Output = Path("awfisher-demo"),
    seed: options.Seed = 0,
    threads: options.Threads = None,
    no_report: options.NoReport = False,
    quiet: options.Quiet = False,
) -> None:
    """Simulate four studies with six true modules, and analyse them."""
    given = dict(locals())
    with reporting(quiet) as console:
        from awfisher.pipeline.run import run
        from awfisher.simulation.generators import simulate

        _, settings, record = begin([], given)
        simulation = simulate(n_features=5000, n_samples=25, sigma=0.7, rng=seed)
        analysis = run(simulation.studies, settings, record, console.progress)
        analysis.save(output, report=not no_report, progress=console.progress)
        truth = simulation.truth["pattern"].value_counts().drop("oooo")
        planted = ", ".join(f"{pattern} {count}" for pattern, count in truth.items())
        console.result(
            [
                f"Simulated four studies of 25 cases and 25 controls. True patterns: {planted}.",
                *summary(analysis, output, not no_report),
            ]
        )
