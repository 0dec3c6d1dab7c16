"""The options of an analysis, checked before any work starts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from awfisher.core.choices import DIRECTIONS, METHODS, MODELS, UNLISTED, check_choice
from awfisher.core.errors import InputError, examples
from awfisher.core.limits import MAX_MODULES, MAX_REPLICATES, MAX_STUDIES, check_limit, check_whole
from awfisher.meta.method import Method
from awfisher.meta.methods import find_method
from awfisher.meta.result import no_weights
from awfisher.modules.enrichment import GeneSets
from awfisher.null.distributions import exact_null


@dataclass
class Settings:
    """`awfisher.analyze` documents each one."""

    model: Any = "auto"
    method: str = "aw-fisher"
    direction: str = "any"
    r: int | None = None
    fdr: float = 0.05
    bootstraps: int = 1000
    modules: int | None = None
    gene_sets: GeneSets | None = field(default=None, repr=False)
    min_set_size: int = 5
    max_set_size: int = 500
    min_studies: int | str = 1
    min_count: float = 100
    unlisted: str = "auto"
    features_tested: int | None = None
    permutations: int = 0
    seed: int = 0
    threads: int | None = None
    scheduler: Any = None

    def __post_init__(self) -> None:
        self.method = check_choice("method", self.method, METHODS)
        self.direction = check_choice("direction", self.direction, DIRECTIONS)
        self.unlisted = check_choice("unlisted", self.unlisted, UNLISTED)
        per_study = isinstance(self.model, Mapping)
        self.model = {str(k): _model(v) for k, v in self.model.items()} if per_study else _model(self.model)
        if not isinstance(self.fdr, Real) or not 0 < float(self.fdr) <= 1:
            raise InputError(f"fdr must be above 0 and at most 1, such as 0.05 for 5%, but is {self.fdr!r}.")
        if not isinstance(self.min_count, Real) or not 0 <= float(self.min_count) < math.inf:
            raise InputError(f"min_count must be a number of at least 0, but is {self.min_count!r}.")
        self.fdr, self.min_count = float(self.fdr), float(self.min_count)
        for name in ("bootstraps", "permutations", "seed", "min_set_size"):
            setattr(self, name, check_whole(name, getattr(self, name), 0))
        for name in ("r", "modules", "features_tested", "threads"):
            setattr(self, name, None if getattr(self, name) is None else check_whole(name, getattr(self, name), 1))
        self.max_set_size = check_whole("max_set_size", self.max_set_size, max(self.min_set_size, 1))
        if self.min_studies != "all":
            self.min_studies = check_whole("min_studies, unless it is 'all',", self.min_studies, 1)
        check_limit(self.bootstraps, MAX_REPLICATES, "bootstrap replicates")
        check_limit(self.permutations, MAX_REPLICATES, "permutations")
        check_limit(self.modules or 0, MAX_MODULES, "modules to find")
        if self.modules or self.gene_sets is not None:
            wanted = "modules" if self.modules else "modules to test against gene sets"
            if not self.method.startswith("aw-"):
                raise no_weights(self.method, wanted)
            if not self.bootstraps:
                raise InputError(f"With --bootstraps 0 there are no {wanted}. Leave one of the two options out.")

    @property
    def concordant(self) -> bool:
        return self.direction == "concordant"

    def find_method(self, n_studies: int) -> Method:
        return find_method(self.method, self.r, n_studies)

    def model_for(self, study: str) -> Any:
        return self.model.get(study, "auto") if isinstance(self.model, dict) else self.model

    def fewest_studies(self, n_studies: int) -> int:
        """In how many studies a feature must have a p-value to be tested."""
        return max(n_studies if isinstance(self.min_studies, str) else self.min_studies, self.r or 1)

    def check_studies(self, names: list[str]) -> None:
        if not names:
            raise InputError("There is no study to analyse.")
        check_limit(len(names), MAX_STUDIES, "studies")
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise InputError(f"Several studies are named {examples(repeated)}. Give each its own name.")
        if self.find_method(len(names)).adaptive and not self.permutations:
            exact_null(self.method).check_studies(len(names))
        if self.fewest_studies(len(names)) > len(names):
            raise InputError(f"--min-studies is {self.min_studies}, but there are only {len(names)} studies.")
        if isinstance(self.model, dict) and (unknown := [name for name in self.model if name not in names]):
            raise InputError(f"A model is given for {examples(unknown)}, but the studies are {examples(names, 12)}.")

    def as_json(self) -> dict[str, Any]:
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        values["model"] = (
            {k: _model_name(v) for k, v in self.model.items()}
            if isinstance(self.model, dict)
            else _model_name(self.model)
        )
        values["gene_sets"] = None if self.gene_sets is None else len(self.gene_sets)
        values["scheduler"] = (
            self.scheduler if isinstance(self.scheduler, str | None) else type(self.scheduler).__name__
        )
        return values


def _model(model: Any) -> Any:
    return model if callable(model) else check_choice("model", model, MODELS)


def _model_name(model: Any) -> str:
    return f"function {getattr(model, '__name__', type(model).__name__)}" if callable(model) else str(model)
