"""Choose a study's model, and bring its values into the form that the model needs."""

import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from awfisher.compute.tiles import as_tiles
from awfisher.core.arrays import Booleans, Floats
from awfisher.core.choices import MODELS, check_choice
from awfisher.core.errors import InputError, counted, examples
from awfisher.core.record import Record
from awfisher.models.count_model import CountModel
from awfisher.models.custom import Custom, Test
from awfisher.models.design import Design
from awfisher.models.least_squares import least_squares
from awfisher.models.model import Model
from awfisher.models.moderated_t import ModeratedT
from awfisher.models.scale import Scale, logged, recognise
from awfisher.models.study import Study
from awfisher.models.voom import Voom

_COUNTS = (Scale.COUNTS, Scale.ESTIMATED_COUNTS)
_UNLOGGED = (Scale.SHARES, Scale.NORMALISED, Scale.INTENSITIES)
_TITLES = {"moderated-t": "the moderated t-test", "negative-binomial": "the negative binomial model", "voom": "voom"}


@dataclass(frozen=True)
class Prepared:
    study: Study
    features: pd.Index
    model: Model
    expression: Floats  # features × samples on a log scale, for checks and figures
    library_sizes: Floats | None
    record: Record


def prepare(study: Study, model: str | Test, min_count: float) -> Prepared:
    record = copy.deepcopy(study.record)  # a study may be analysed again
    values, features = study.data.to_numpy(), study.data.index
    scale = recognise(values)
    values, features = _one_row_per_id(study.name, values, features, scale in _COUNTS, record)
    name = "custom" if callable(model) else _choose(study.name, check_choice("model", model, MODELS), scale)
    cases = int(study.design.is_case.sum())
    record.detected |= {
        "values": str(scale),
        "model": name,
        "case samples": cases,
        "control samples": len(study.groups) - cases,
    }
    record.detected |= {"case": study.case, "control": study.control}
    record.detected["paired"] = study.design.pairs is not None
    record.note(f"{study.name}: found {scale}; using {_TITLES.get(name, 'your test function')}.")

    def keep(kept: Booleans, reason: str, way_out: str) -> None:
        nonlocal values, features
        if not kept.any():
            raise InputError(f"Study {study.name!r} has only features {reason}. {way_out}")
        if not kept.all():
            values, features = values[kept], features[kept]
            record.drop(f"features {reason}", (~kept).sum())
            record.note(f"{study.name}: left out {counted((~kept).sum(), 'feature')} {reason}.")

    if name in ("negative-binomial", "voom"):
        if scale is not Scale.COUNTS:
            values = np.round(values)
            record.note(f"{study.name}: rounded the counts to whole numbers.")
        reason = f"with fewer than {max(min_count, 1):g} counts"
        keep(
            np.nansum(values, axis=1) >= max(min_count, 1),
            reason,
            "Lower --min-count, or use --model moderated-t if these are not counts.",
        )
    elif model == "auto" and scale in _UNLOGGED:
        values, how = logged(values, scale)
        record.detected["transform"] = how
        advice = "" if scale is Scale.INTENSITIES else " Raw counts, if you have them, give a better test."
        record.warn(
            f"{study.name} seems to hold {scale}, so it was tested as {how}.{advice} To test the values as they are, pass --model moderated-t."
        )
        if scale is not Scale.INTENSITIES:  # near-constant rows of zeros would drag the prior variance down
            expressed = (values >= 1).sum(axis=1) >= min(cases, len(study.groups) - cases) / 2
            keep(expressed, "that are below 1 in nearly every sample", "Check the scale of the values.")
    elif name != "custom" and scale is not Scale.LOGS:
        record.warn(
            f"{study.name} seems to hold {scale}. They were tested as they are, but the moderated t-test expects a log scale."
        )
    if name != "custom" and np.isnan(values).any():
        record.detected["missing values"] = int(np.isnan(values).sum())
        keep(
            _testable(values, study.design),
            "with too few values to compare the groups",
            "Check how missing values are written.",
        )

    bound = Custom(values, study.design, model, study.name) if callable(model) else _bind(name, study, values)
    if not isinstance(bound, CountModel):
        expression = np.log2(values + 1) if scale in _COUNTS else values
        return Prepared(study, features, bound, expression, None, record)
    sizes = bound.tmm.effective_sizes(np.ones(values.shape[1], np.int64))
    return Prepared(
        study, features, bound, np.log2((values / sizes + 2 / sizes.mean()) * 1e6), bound.tmm.library_sizes, record
    )


def _choose(study: str, model: str, scale: Scale) -> str:
    if model == "auto":
        return "negative-binomial" if scale in _COUNTS else "moderated-t"
    if model != "moderated-t" and scale not in (*_COUNTS, Scale.NORMALISED):
        raise InputError(
            f"Study {study!r} seems to hold {scale}, but {_TITLES[model]} needs raw counts. Use --model auto, or "
            f"choose for each study, as in --model {study}=moderated-t."
        )
    return model


def _bind(name: str, study: Study, values: Floats) -> Model:
    if name == "moderated-t":
        return ModeratedT(values, study.design)
    if (empty := np.nansum(values, axis=0) == 0).any():
        raise InputError(
            f"Study {study.name!r} has no counts in {examples(study.data.columns[empty])}. Leave it out (--exclude)."
        )
    if name == "voom":
        return Voom(values, study.design)
    from awfisher.models.negative_binomial import NegativeBinomial  # it needs scipy, which is slow to import

    return NegativeBinomial(values, study.design)


def _one_row_per_id(
    study: str, values: Floats, index: pd.Index, counts: bool, record: Record
) -> tuple[Floats, pd.Index]:
    """Counts of a repeated id are added. Of other rows the one with the highest mean stays, a choice blind to the groups."""
    ids = pd.Index([str(label).strip() for label in index.tolist()], dtype=object)
    if (blank := (ids == "") | index.to_flat_index().isna()).any():
        if blank.all():
            raise InputError(f"Study {study!r} has no feature ids.")
        record.drop("rows with a blank id", blank.sum())
        record.note(f"{study}: left out {counted(blank.sum(), 'row')} with a blank id.")
        values, ids = values[~blank], ids[~blank]
    if not ids.has_duplicates:
        return values, ids
    repeats, frame = ids[ids.duplicated()], pd.DataFrame(values)
    record.drop("repeats of an id", len(repeats))
    rule = "by adding their counts" if counts else "by keeping the one with the highest mean"
    record.note(f"{study}: merged {counted(len(repeats), 'repeated row')} ({examples(repeats.unique(), 4)}) {rule}.")
    codes, distinct = pd.factorize(ids)
    if counts:
        return frame.groupby(codes).sum(min_count=1).to_numpy(), distinct
    return values[frame.mean(axis=1).fillna(-np.inf).groupby(codes).idxmax().to_numpy()], distinct


def _testable(values: Floats, design: Design) -> Booleans:
    draws = design.draws(np.ones((1, design.n_samples), np.int64))
    return least_squares(as_tiles(values), draws).precision[0, : len(values)] > 0
