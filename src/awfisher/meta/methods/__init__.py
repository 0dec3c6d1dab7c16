"""One file per combining method."""

import dataclasses
import importlib
from functools import partial
from numbers import Integral

from awfisher.core.choices import METHODS, check_choice
from awfisher.core.errors import InputError
from awfisher.meta.method import Method


def find_method(name: str, r: int | None, n_studies: int) -> Method:
    """A method by name, with `r` bound. Each is imported on first use, since most need scipy, which is slow to load."""
    name = check_choice("method", name, METHODS)
    method: Method = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").METHOD
    if not method.takes_r:
        if r is not None:
            raise InputError(f"r (--r) belongs to the method 'rop', but the method is {name!r}.")
        return method
    if not isinstance(r, Integral) or not 1 <= r <= n_studies:
        raise InputError(
            f"The method {name!r} needs r (--r): in how many studies a feature must change, from 1 to {n_studies}. "
            f"Found {r!r}."
        )
    return dataclasses.replace(method, combine=partial(method.combine, r=int(r)))
