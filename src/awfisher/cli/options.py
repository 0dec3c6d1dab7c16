"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from awfisher.core.choices import DIRECTIONS, METHODS


def one_of(choices: tuple[str, ...]) -> str:
    return "|".join(choices)


Output = Annotated[
    Path, Option("--output", "-o", metavar="DIR", help="The folder to write to. Other files in it stay.")
]
Fdr = Annotated[float, Option(help="Features with a q-value up to this are significant.")]
Bootstraps = Annotated[int, Option(help="The number of replicates; 0 skips variability and modules.")]
Modules = Annotated[int | None, Option(help="At most how many modules to report. By default the data decide.")]
GeneSets = Annotated[
    list[Path] | None, Option(metavar="GMT", help="Gene sets to test the modules against. May be repeated.")
]
MinSetSize = Annotated[int, Option(help="Use gene sets with at least this many tested features.")]
MaxSetSize = Annotated[int, Option(help="Use gene sets with at most this many tested features.")]
Method = Annotated[str, Option(metavar="NAME", help=f"How to combine p-values: {', '.join(METHODS)}.")]
R = Annotated[int | None, Option("--r", help="For --method rop, in how many studies a feature must change.")]
Direction = Annotated[str, Option(metavar=one_of(DIRECTIONS), help="With 'concordant', opposite effects never add up.")]
MinStudies = Annotated[str, Option(metavar="N|all", help="Leave out features with a p-value in fewer studies.")]
Worksheet = Annotated[
    list[str] | None, Option(metavar="[STUDY=]NAME", help="The worksheet to read, where a workbook has several.")
]
Seed = Annotated[int, Option(help="One seed gives one result, on any number of threads or machines.")]
Threads = Annotated[int | None, Option(help="By default, one per core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run the replicates on the Dask cluster with this scheduler.")
]
NoReport = Annotated[bool, Option("--no-report", help="Write no report.html and no figures.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
