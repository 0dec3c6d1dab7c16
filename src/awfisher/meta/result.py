"""The result of `combine`."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from awfisher.compute.elementary import exp_of
from awfisher.core.arrays import Floats, Integers, Signs
from awfisher.core.errors import InputError
from awfisher.meta.fdr import qvalues

if TYPE_CHECKING:
    import pandas as pd


def no_weights(method: str, wanted: str) -> InputError:
    return InputError(
        f"The method {method!r} does not select studies, so it has no {wanted}. Use 'aw-fisher' or 'aw-stouffer'."
    )


class CombineResult:
    """Arrays with an entry or a row per feature. A feature that no study measured has NaN, and weights of 0."""

    def __init__(
        self,
        method: str,
        log_pvalue: Floats,
        log_statistic: Floats,
        n_studies: Integers,
        weights: Signs | None,
        effects: Floats | None,
        labels: tuple[Any, Any],
        n_tests: int | None,
    ) -> None:
        self.method = method
        self.log_pvalue = log_pvalue
        self.log_statistic = log_statistic
        self.n_studies = n_studies
        self._weights, self._labels, self._n_tests = weights, labels, n_tests
        # Signs are taken now, so that the caller may go on to change their own array.
        self._signs = None if effects is None else (effects != 0).view(np.int8) - 2 * (effects < 0).view(np.int8)

    @cached_property
    def pvalue(self) -> Floats:
        """0 below 5e-324, where `log_pvalue` is still exact."""
        return exp_of(self.log_pvalue)

    @cached_property
    def qvalue(self) -> Floats:
        """Benjamini-Hochberg, over the features that have a p-value."""
        return qvalues(self.pvalue, self._n_tests)

    @property
    def weights(self) -> Signs:
        """Features × studies: 1 for the selected studies."""
        if self._weights is None:
            raise no_weights(self.method, "weights")
        return self._weights

    @cached_property
    def signed_weights(self) -> Signs:
        """The weights times the signs of the effects. A weight whose effect is unknown stays 1."""
        return self.weights if self._signs is None else self.weights * self._signs

    def to_frame(self) -> "pd.DataFrame":
        """A row per feature, in the order and with the labels of the input. `weight_<study>` is signed."""
        import pandas as pd

        features, studies = self._labels
        columns = {
            "pvalue": self.pvalue,
            "neglog10_pvalue": 0.0 - self.log_pvalue / np.log(10),
            "qvalue": self.qvalue,
            "n_studies": self.n_studies,
        }
        frame = pd.DataFrame(columns, index=features)
        if self._weights is None:
            return frame
        names = [f"weight_{study}" for study in (range(self._weights.shape[1]) if studies is None else studies)]
        return pd.concat([frame, pd.DataFrame(self.signed_weights, frame.index, names)], axis=1)

    def __repr__(self) -> str:
        return f"<CombineResult: {self.method}, {len(self.log_pvalue):,} features>"
