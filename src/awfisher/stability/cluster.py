"""Run bootstrap replicates on a dask.distributed cluster."""

import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from awfisher.core.errors import InputError, import_extra
from awfisher.core.threads import blocks
from awfisher.stability.bootstrap import Bootstrap, Outcome

_TASKS = 200  # enough to balance a cluster, and to lose little with a worker
_CONNECT_SECONDS = 10


def on_cluster(bootstrap: Bootstrap, scheduler: Any) -> Iterator[Outcome]:
    """`scheduler` is a Client, a cluster object or a scheduler's address."""
    distributed = import_extra("distributed", "dask", "Running on a cluster")
    with ExitStack() as stack:
        try:
            client = (
                scheduler
                if isinstance(scheduler, distributed.Client)
                else stack.enter_context(distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False))
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {scheduler!r} (--scheduler): {error}") from error
        name, parts = f"awfisher-{uuid.uuid4().hex}", bootstrap.blocks()
        with warnings.catch_warnings():
            # As a task, the data stays with the scheduler and outlives any worker. Scattered data would not.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(_Sealed(bootstrap).open, key=name)
        batches = blocks(len(parts), -(-len(parts) // _TASKS))
        tasks = [client.submit(_run, shared, parts[batch], key=f"{name}-{batch.start}") for batch in batches]
        stack.callback(client.cancel, shared)
        finished = distributed.as_completed(tasks, loop=client.loop)
        del tasks  # so that the cluster can forget each result once it is read
        for task in finished:
            yield task.result()


class _Sealed:
    """Keeps Dask from looking for tasks inside a dataclass."""

    def __init__(self, bootstrap: Bootstrap) -> None:
        self._bootstrap = bootstrap

    def open(self) -> Bootstrap:
        return self._bootstrap


def _run(bootstrap: Bootstrap, parts: list[slice]) -> Outcome:
    selections, packed = np.zeros((len(bootstrap.sources), bootstrap.n_features), np.int32), []
    for outcome in map(bootstrap.run, parts):
        selections += outcome.selections
        packed.append(outcome.packed)
    return Outcome(slice(parts[0].start, parts[-1].stop), selections, np.concatenate(packed))
