"""A methods paragraph that matches the run, with its references."""

from collections import defaultdict
from typing import Any

from awfisher.core.errors import counted
from awfisher.modules.comembership import MOST_STUDIES_FOR_EXACT
from awfisher.pipeline.analysis import Analysis

_REFERENCES = {
    "Benjamini and Hochberg 1995": "Controlling the false discovery rate. J R Stat Soc B 57, 289-300.",
    "Fisher 1934": "Statistical Methods for Research Workers. Oliver and Boyd.",
    "Huo et al. 2020": (
        "P-value evaluation, variability index and biomarker categorization for adaptively weighted Fisher's "
        "meta-analysis method in omics applications. Bioinformatics 36, 524-532."
    ),
    "Law et al. 2014": (
        "voom: precision weights unlock linear model analysis tools for RNA-seq read counts. Genome Biol 15, R29."
    ),
    "Li and Tseng 2011": (
        "An adaptively weighted statistic for detecting differential gene expression when combining multiple "
        "transcriptomic studies. Ann Appl Stat 5, 994-1019."
    ),
    "McCarthy et al. 2012": (
        "Differential expression analysis of multifactor RNA-Seq experiments with respect to biological variation. "
        "Nucleic Acids Res 40, 4288-4297."
    ),
    "Robinson and Oshlack 2010": (
        "A scaling normalization method for differential expression analysis of RNA-seq data. Genome Biol 11, R25."
    ),
    "Smyth 2004": (
        "Linear models and empirical Bayes methods for assessing differential expression in microarray experiments. "
        "Stat Appl Genet Mol Biol 3, article 3."
    ),
    "Song and Tseng 2014": (
        "Hypothesis setting and order statistic for robust genomic meta-analysis. Ann Appl Stat 8, 777-800."
    ),
    "Stouffer et al. 1949": "The American Soldier: Adjustment during Army Life. Princeton University Press.",
    "Tippett 1931": "The Methods of Statistics. Williams and Norgate.",
    "Tseng and Wong 2005": (
        "Tight clustering: a resampling-based approach for identifying stable and tight patterns in data. Biometrics "
        "61, 10-16."
    ),
    "Wilkinson 1951": "A statistical consideration in psychological research. Psychol Bull 48, 156-158.",
}
_NORMALISED = (
    "features with at least {min_count:g} counts were normalised by TMM (Robinson and Oshlack 2010) and tested"
)
_MODELS = {
    "moderated-t": "features were tested with the moderated t-test (Smyth 2004)",
    "negative-binomial": f"{_NORMALISED} by likelihood ratio in a negative binomial model (McCarthy et al. 2012)",
    "voom": f"{_NORMALISED} with voom (Law et al. 2014) and the moderated t-test (Smyth 2004)",
    "custom": "features were tested with a function supplied by the user",
}
_METHODS = {
    "aw-fisher": "the adaptively weighted Fisher method (Li and Tseng 2011; Huo et al. 2020)",
    "aw-stouffer": "the adaptively weighted form (Huo et al. 2020) of Stouffer's method (Stouffer et al. 1949)",
    "fisher": "Fisher's method (Fisher 1934)",
    "stouffer": "Stouffer's method (Stouffer et al. 1949)",
    "minp": "the minimum p-value method (Tippett 1931)",
    "maxp": "the maximum p-value method (Wilkinson 1951)",
    "rop": "the r-th ordered p-value, with r = {r} (Song and Tseng 2014)",
}
_RESAMPLING = {
    "samples": "resampling the samples within each group, or whole pairs, and refitting",
    "summary statistics": "drawing each z-score from a normal distribution around its observed value",
}


def methods(analysis: Analysis) -> tuple[str, dict[str, str]]:
    """The paragraph, and the references that it cites."""
    run = analysis.run
    text = " ".join(
        [
            *_per_study(run),
            *_combining(run),
            *_stability(analysis),
            f"The analysis used awfisher {run['versions']['awfisher']}.",
        ]
    )
    return text, {key: reference for key, reference in _REFERENCES.items() if key in text}


def _per_study(run: dict[str, Any]) -> list[str]:
    alike = defaultdict(list)
    for study, record in run["studies"].items():
        found = record["detected"]
        if "model" in found:
            clause = (
                _MODELS[found["model"]].format(**run["settings"])
                + f", comparing {found['case']} with {found['control']}"
            )
            clause += f", after transforming to {found['transform']}" if "transform" in found else ""
            clause += f", adjusted for {', '.join(found['covariates'])}" if "covariates" in found else ""
            clause += ", with samples paired" * found["paired"]
        else:
            clause = "p-values were taken from finished result tables"
            clause += ", and features that a table does not list were given p = 1" * ("unlisted features" in found)
        alike[clause].append(study)
    sentences = [
        f"For {', '.join(names) if len(names) <= 6 else counted(len(names), 'study', 'studies')}, {clause}."
        for clause, names in alike.items()
    ]
    tables = [record for record in run["studies"].values() if "model" not in record["detected"]]
    if any("repeats of an id" in record["dropped"] for record in tables):
        sentences.append("A repeated id kept its least p-value, with Šidák's correction.")
    if any("alleles" in record["detected"] for record in tables):
        sentences.append("Effects were aligned to one effect allele per variant.")
    if excluded := sum(record["dropped"].get("samples that were excluded", 0) for record in run["studies"].values()):
        sentences.append(f"The user excluded {counted(excluded, 'sample')}.")
    return sentences


def _combining(run: dict[str, Any]) -> list[str]:
    settings = run["settings"]
    null = (
        f"a null distribution from {settings['permutations']:,} permutations of the group labels"
        if settings["permutations"]
        else "its exact null distribution"
    )
    sentences = [
        "Each feature's p-values were combined over the studies that measured it by "
        f"{_METHODS[settings['method']].format(**settings)}, with {null}."
    ]
    if settings["min_studies"] != 1:
        sentences.append(
            "Only features with a p-value in "
            f"{'all' if settings['min_studies'] == 'all' else 'at least ' + str(settings['min_studies'])} studies "
            "were kept."
        )
    if settings["direction"] == "concordant":
        sentences.append(
            "One-sided p-values were combined once for each direction, and the stronger result was corrected for the "
            "two."
        )
    return [
        *sentences,
        f"The false discovery rate was controlled at {settings['fdr'] * 100:g}% over "
        f"{counted(run['detected']['features tested'], 'test')} (Benjamini and Hochberg 1995).",
    ]


def _stability(analysis: Analysis) -> list[str]:
    settings = analysis.run["settings"]
    if analysis.patterns is None:
        return []
    how = " or, for result tables, ".join(
        text for basis, text in _RESAMPLING.items() if basis in analysis.run["detected"]["variability from"]
    )
    sentences = [
        "The variability of the weights (Huo et al. 2020) was estimated from "
        f"{counted(settings['bootstraps'], 'replicate')} (seed {settings['seed']}), by {how}."
    ]
    if analysis.run["summary"]["significant"]:
        agreement = (
            "their signed weights agreed in every study"
            if len(analysis.studies) <= MOST_STUDIES_FOR_EXACT
            else "their signed weights agreed, averaged over the studies"
        )
        sentences.append(
            "Significant features were grouped into modules by tight clustering (Tseng and Wong 2005) of how often "
            f"{agreement}; clusters with one pattern were merged, and each feature joined the cluster that it agreed "
            "with most, or none."
        )
    if len(analysis.enrichment):
        sentences.append(
            f"Modules were tested against {counted(analysis.run['detected']['gene sets tested'], 'gene set')} of "
            f"{settings['min_set_size']} to {settings['max_set_size']} tested features by the "
            "one-sided Fisher's exact test, with the tested features as background and the false discovery rate "
            "taken over all pairs."
        )
    return sentences
