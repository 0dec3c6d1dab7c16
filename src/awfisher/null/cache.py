"""Interpolants kept on disk. A cache that is missing, damaged or unwritable costs time and nothing more."""

import contextlib
import os
import uuid
from collections.abc import Callable
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from awfisher.core.arrays import Floats

_LAYOUT = "null-1"  # rename when the nodes, the panels or the values change


def cached(name: str, compute: Callable[[], Floats]) -> Floats:
    """The array stored under `name`, computed and stored first if need be."""
    folder = Path(os.environ.get("AWFISHER_CACHE_DIR") or user_cache_path("awfisher")) / _LAYOUT
    path = folder / f"{name}.npz"
    # A zip archive carries a checksum, and damage to one can raise nearly anything.
    with contextlib.suppress(Exception), path.open("rb") as file, np.load(file) as archive:
        return archive["values"]
    values = compute()
    partial = folder / f"{name}.{uuid.uuid4().hex}.npz"
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            np.savez(partial, values=values)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    return values
