"""Rows on disk, which DuckDB splits and sorts within a fixed amount of memory."""

import glob
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from awfisher.core.errors import InputError
from awfisher.core.threads import thread_count

_MEMORY = "1GB"
_MOST_THREADS = 4  # each needs its share of that memory


class Spill:
    def __init__(self, folder: Path, connection: duckdb.DuckDBPyConnection) -> None:
        self._folder, self._connection = folder, connection

    def append(self, name: str, rows: pa.Table) -> None:
        """May be called from several threads. The order of the batches is not kept."""
        (self._folder / name).mkdir(exist_ok=True)
        with tempfile.NamedTemporaryFile(suffix=".parquet", dir=self._folder / name, delete=False) as file:
            pq.write_table(rows, file, use_dictionary=False, write_statistics=False, row_group_size=2**16)

    def partitions(self, name: str, key: str, count: int) -> list[Path]:
        """Folders of Parquet files, such that all rows with one key are in one folder."""
        query = f"SELECT * EXCLUDE ({key}), hash({key}) % {count} AS part FROM {self._source(name)}"
        self._copy(query, f"{name}-parts", "PARTITION_BY (part), ROW_GROUP_SIZE 16384", name)
        return sorted((self._folder / f"{name}-parts").iterdir())

    def sorted(self, name: str, order: str, rows_per_group: int) -> Path:
        self._copy(
            f"SELECT * FROM {self._source(name)} ORDER BY {order}",
            f"{name}.parquet",
            f"ROW_GROUP_SIZE {rows_per_group}",
            name,
        )
        return self._folder / f"{name}.parquet"

    def _source(self, name: str) -> str:
        files = ", ".join(_quoted(Path(glob.escape(str(file)))) for file in (self._folder / name).iterdir())
        return f"read_parquet([{files}], union_by_name = true, hive_partitioning = false)"

    def _copy(self, query: str, target: str, options: str, used_up: str) -> None:
        try:
            self._connection.execute(f"COPY ({query}) TO {_quoted(self._folder / target)} (FORMAT parquet, {options})")
        except RuntimeError as error:  # how DuckDB passes Ctrl-C on
            raise KeyboardInterrupt from error
        for file in (self._folder / used_up).iterdir():
            file.unlink()


def _quoted(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


@contextmanager
def spilling(threads: int | None) -> Iterator[Spill]:
    """A spill in the system's temporary folder, which is removed however the block ends."""
    try:
        with tempfile.TemporaryDirectory(prefix="awfisher-", ignore_cleanup_errors=True) as folder:
            config = {
                "memory_limit": _MEMORY,
                "threads": str(min(thread_count(threads), _MOST_THREADS)),
                "temp_directory": str(Path(folder) / "sort"),
            }
            with duckdb.connect(config=dict(config)) as connection:
                connection.execute("SET enable_progress_bar = false")
                yield Spill(Path(folder), connection)
    except (OSError, duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise InputError(
            f"Working on disk in {tempfile.gettempdir()} failed: {error}. Set TMPDIR to a folder with room for about "
            "twice the unpacked input."
        ) from error
