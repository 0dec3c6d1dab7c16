"""A null distribution that is interpolated in a simulated table, as in Huo, Tang, Park and Tseng (2020)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from awfisher.core.arrays import Floats
from awfisher.core.errors import InputError, examples

COLUMNS = ("method", "n_studies", "target", "eta", "log_statistic", "log_pvalue", "standard_error", "effective_samples")


class ImportanceTable:
    """`frame` has a row per number of studies and target p-value; `standard_error` is that of `log_pvalue`.

    To keep a table, save its frame as you like, and pass that to this class.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        if not set(COLUMNS) <= set(frame.columns) or frame["method"].nunique() != 1:
            raise InputError(f"An importance table is for one method, and has the columns {examples(COLUMNS, 8)}.")
        self.frame, self.method = frame, str(frame["method"].iloc[0])

    def logcdf(self, log_statistic: ArrayLike, n_studies: ArrayLike) -> Floats:
        """A monotone spline in logs. Below the smallest target, p stays in proportion to the statistic."""
        statistic, counts = np.broadcast_arrays(np.asarray(log_statistic, float), np.asarray(n_studies))
        result = np.where(counts == 1, statistic, np.nan)
        for count in np.unique(counts[counts > 1]):
            rows = self.frame[self.frame["n_studies"] == count]
            if rows.empty:
                raise InputError(
                    f"A feature has {count} studies, but the table was built for "
                    f"{examples(self.frame['n_studies'].unique())}. "
                    "With missing values, build it for every number that occurs."
                )
            x, first = np.unique(np.append(rows["log_statistic"], 0.0), return_index=True)
            y, wanted = np.maximum.accumulate(np.append(rows["log_pvalue"], 0.0)[first]), statistic[counts == count]
            result[counts == count] = PchipInterpolator(x, y)(np.clip(wanted, x[0], 0)) + np.minimum(wanted - x[0], 0)
        return result
