"""The library's one family of errors, its warning, and helpers for their messages."""

import importlib
from collections.abc import Iterable
from itertools import islice
from types import ModuleType


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the way out."""


class AwFisherWarning(UserWarning):
    """The run went on, but its user should know."""


def examples(values: Iterable[object], most: int = 5) -> str:
    """Quote the first few values for a message.

    >>> examples(["a", "b", "c"], most=2)
    "'a', 'b', ..."
    """
    first = [str(value) for value in islice(values, most + 1)]
    shown = [repr(text if len(text) <= 60 else text[:57] + "...") for text in first[:most]]
    return ", ".join(shown + ["..."] * (len(first) > most))


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """A number with its noun.

    >>> counted(1, "row"), counted(1200, "study", "studies")
    ('1 row', '1,200 studies')
    """
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra. In awfisher's source folder, run: pip install \".[{extra}]\""
        ) from error
