"""How the library reports progress: through a callback, never by printing."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a stage's description, the steps done, and the steps in all."""


def silent(stage: str, done: int, total: int) -> None:
    """The callback for callers who give none."""
