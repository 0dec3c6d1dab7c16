"""What a combining method gives to the driver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from awfisher.core.arrays import Floats, Integers, Signs


class Combined(NamedTuple):
    """A method's answer for a block of features."""

    log_statistic: Floats  # the smaller, the more significant
    n_studies: Integers
    log_pvalue: Floats | None = None  # adaptive methods leave this to their null distribution
    weights: Signs | None = None


@dataclass(frozen=True)
class Method:
    """`combine` takes valid log p-values, features × studies, with NaN for not measured."""

    name: str
    title: str
    combine: Callable[..., Combined]
    adaptive: bool = False  # it selects studies, and has an exact null under its name
    takes_r: bool = False
    combine_plain: Callable[[Floats], Combined | None] | None = None  # a short cut from p-values, which may decline
