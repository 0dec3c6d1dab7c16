"""Write report.html: one page that needs no network."""

from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from awfisher.core.errors import counted
from awfisher.core.progress import Progress
from awfisher.models.sample_checks import FLAGS
from awfisher.pipeline.analysis import Analysis
from awfisher.plots.canvas import LETTER_NAMES
from awfisher.report.figures import write_figures
from awfisher.report.files import PAGE
from awfisher.report.methods import methods
from awfisher.report.table_data import table_data

_MEMBERS_SHOWN, _SETS_SHOWN, _NAMES_IN_WORDS = 6, 3, 4


def write_report(analysis: Analysis, folder: Path, progress: Progress) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("awfisher.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "counted": counted,
        "thousands": "{:,}".format,
        "in_words": lambda pattern: _in_words(pattern, analysis.studies),
        "plain": _plain,
    }
    paragraph, references = methods(analysis)
    page = environment.get_template("report.html").render(
        analysis=analysis,
        run=analysis.run,
        summary=analysis.run["summary"],
        settings=analysis.run["settings"],
        figures=write_figures(analysis, folder / "figures", progress),
        data=table_data(analysis),
        modules=_modules(analysis),
        flagged=_flagged(analysis.sample_checks),
        letters=LETTER_NAMES,
        methods=paragraph,
        references=references,
    )
    (folder / PAGE).write_text(page, "utf-8", "backslashreplace")


def _in_words(pattern: str, studies: list[str]) -> str:
    """ "UoD" as "up in brown; down in liver"."""
    parts = []
    for letter, verb in (("U", "up"), ("D", "down"), ("S", "changed"), ("x", "not measured")):
        names = [study for study, own in zip(studies, pattern, strict=True) if own == letter]
        if len(names) == len(studies) > 1:
            parts.append(f"{verb} in every study")
        elif names:
            parts.append(f"{verb} in {', '.join(names) if len(names) <= _NAMES_IN_WORDS else f'{len(names)} studies'}")
    return "; ".join(parts) or "no study in common"


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} ({_plain(part)})" for name, part in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(str, value[:20])) + ", …" * (len(value) > 20)
    return f"{value:,}" if isinstance(value, int) else str(value)


def _modules(analysis: Analysis) -> list[dict[str, Any]]:
    numbers, sets = analysis.results["module"].fillna(0).to_numpy(int), analysis.enrichment
    sets = sets[sets["qvalue"] <= analysis.run["settings"]["fdr"]]
    return [
        module
        | {
            "members": analysis.results.index[numbers == module["module"]][:_MEMBERS_SHOWN].tolist(),
            "sets": sets[sets["module"] == module["module"]].head(_SETS_SHOWN).to_dict("records"),
        }
        for module in analysis.modules.to_dict("records")
    ]


def _flagged(checks: pd.DataFrame) -> list[dict[str, Any]]:
    rows = [
        row | {"flags": [flag.replace("_", " ") for flag in FLAGS if row[flag]]} for row in checks.to_dict("records")
    ]
    return [row for row in rows if row["flags"]]
