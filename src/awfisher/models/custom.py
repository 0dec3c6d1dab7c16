"""The user's own test, behind the same interface as the built-in ones."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from awfisher.core.arrays import Floats, Integers
from awfisher.core.errors import InputError
from awfisher.meta.inputs import replace_zeros
from awfisher.models.design import Design
from awfisher.models.model import Fit, Model

Test = Callable[..., Any]
"""test(values, is_case) returns two-sided p-values and effects, one of each per feature.

`values` is an array of features × samples. A study with covariates or pairs also passes `covariates=`, an array of
samples × columns, and `pairs=`, a number per sample.
"""

_ONE_AT_A_TIME = threading.Lock()  # the user's code need not be thread-safe


class Custom(Model):
    cost = 100.0

    def __init__(self, values: Floats, design: Design, test: Test, study: str) -> None:
        super().__init__(values, design)
        self._values, self._test, self._study = values, test, study

    def fit(self, multiplicities: Integers) -> Fit:
        fit = self._fit_as_given(multiplicities)
        return Fit(np.nan_to_num(fit.log_pvalue), fit.effect)

    def fit_observed(self) -> Fit:
        """Here NaN stays, and means that the feature was not tested."""
        return self._fit_as_given(np.ones((1, self.design.n_samples), np.int64))

    def _fit_as_given(self, multiplicities: Integers) -> Fit:
        pvalues, effects = np.stack([self._call(row) for row in multiplicities], axis=1)
        with np.errstate(divide="ignore"):
            logs = np.log(pvalues)
        replace_zeros(logs)
        return Fit(logs, effects)

    def _call(self, multiplicities: Integers) -> Floats:
        design, samples = self.design, np.repeat(np.arange(len(multiplicities)), multiplicities)
        extras: dict[str, Any] = {"covariates": design.covariates[samples]} if design.covariates.size else {}
        if design.pairs is not None:
            copy = np.arange(len(samples)) - np.searchsorted(samples, samples)
            extras["pairs"] = np.unique(design.pairs[samples] * len(samples) + copy, return_inverse=True)[1]
        with _ONE_AT_A_TIME:
            returned = self._test(self._values[:, samples], design.is_case[samples], **extras)
        rule = (
            f"For study {self._study!r}, the test function must return (pvalues, effects), with {self.n_features:,} "
            "numbers each"
        )
        try:
            result = np.array([np.asarray(part, float) for part in returned])
        except (TypeError, ValueError) as error:
            raise InputError(f"{rule}: {error}") from error
        if result.shape != (2, self.n_features):
            raise InputError(f"{rule}, but returned shape {result.shape}.")
        if (wrong := (result[0] < 0) | (result[0] > 1)).any():
            raise InputError(f"{rule}, but returned the p-value {result[0][wrong][0]}.")
        return result
