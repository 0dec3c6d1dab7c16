"""The gene sets that each module is most enriched for."""

import numpy as np
from matplotlib.figure import Figure

from awfisher.pipeline.analysis import Analysis
from awfisher.plots.canvas import BLUE, GREY, NEGLOG10_P, PAGE_WIDTH, Canvas, explanation, inches, key, label

_SETS_PER_MODULE, _MOST_MODULES = 3, 20
_TOP, _PITCH, _LEFT, _RIGHT = 0.45, 0.135, 0.75, 0.95


def enrichment(analysis: Analysis) -> Figure:
    """Each module's three best gene sets, coloured by whether they pass the run's FDR."""
    table, fdr = analysis.enrichment, analysis.run["settings"]["fdr"]
    if analysis.run["settings"]["gene_sets"] is None:
        return explanation("No gene sets were given (--gene-sets), so no enrichment was tested.")
    best = table[(table["overlap"] > 0) & (table["module"] <= _MOST_MODULES)].groupby("module").head(_SETS_PER_MODULE)
    if best.empty:
        return explanation(
            "No gene set within the size limits shares a feature with a module."
            if len(analysis.modules)
            else "There is no module to test against the gene sets."
        )
    starts = np.diff(best["module"], prepend=0) > 0
    places = np.arange(len(best)) + 0.5 * np.cumsum(starts)
    names, body = [label(name, 52) for name in best["gene_set"]], _PITCH * (places[-1] + 0.7)
    canvas, left = Canvas(_TOP + body + 0.45), _LEFT + inches(names, 6.5) + 0.1
    axes = canvas.axes(left, _TOP, PAGE_WIDTH - left - _RIGHT, body, NEGLOG10_P)
    axes.barh(
        places, -np.log10(np.maximum(best["pvalue"], 1e-300)), 0.75, color=np.where(best["qvalue"] <= fdr, BLUE, GREY)
    )
    axes.set(yticks=[], ylim=(places[-1] + 0.7, 0))
    canvas.legend(0.08, 0.07, [(key(BLUE, "s"), f"q ≤ {fdr:g}"), (key(GREY, "s"), "not significant")])
    if len(analysis.modules) > _MOST_MODULES:
        canvas.text(2.5, 0.12, f"The first {_MOST_MODULES} modules are shown.")
    canvas.text(PAGE_WIDTH - 0.08, _TOP - 0.08, "In module / in set", ha="right", weight="bold")
    for row, name, place, first in zip(best.itertuples(), names, _TOP + _PITCH * places, starts, strict=True):
        if first:
            canvas.text(0.08, place, f"Module {row.module}", weight="bold")
        canvas.text(left - 0.06, place, name, 6.5, ha="right")
        canvas.text(PAGE_WIDTH - 0.08, place, f"{row.overlap} / {row.set_size}", 6.5, ha="right")
    return canvas.figure
