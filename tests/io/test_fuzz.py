import pytest

from tests.io.fuzz import fuzz


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_readers_survive_generated_input(first, tmp_path):
    for seed in range(first, first + 50):
        fuzz(seed, tmp_path)
