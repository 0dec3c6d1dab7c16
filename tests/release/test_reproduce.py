import importlib

import pytest

from benchmarks.measure import Skipped
from reproduce.__main__ import NAMES
from tests.helpers import quietly


@pytest.mark.parametrize("name", NAMES)
def test_a_small_version_prints_its_tables(name, tmp_path, capsys, request):
    try:
        quietly(importlib.import_module(f"reproduce.{name}").main, tmp_path, small=True)
    except Skipped:
        request.getfixturevalue("shared")  # skips, or fails in CI
        raise
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
    assert len(rows) >= 3
    assert not any("| nan |" in row for row in rows)
