import pytest

from tests.helpers import cli


@pytest.fixture
def inputs(tmp_path):
    """Simulated files, and the arguments that analyse them."""
    folder = tmp_path / "in"
    assert (
        cli(
            "simulate",
            "-o",
            folder,
            "--studies",
            2,
            "--features",
            300,
            "--samples",
            6,
            "--sigma",
            0.4,
            "--changed",
            0.3,
        ).exit_code
        == 0
    )
    return [
        folder / "study1.csv",
        folder / "study2.csv",
        "--samples",
        folder / "samples.csv",
        "--case",
        "case",
        "--control",
        "control",
    ]


@pytest.fixture
def earlier(inputs, tmp_path):
    """A folder that holds a result, and a file of the user's."""
    folder = tmp_path / "out"
    assert cli("analyze", *inputs, "-o", folder, "--bootstraps", 20, "--no-report").exit_code == 0
    (folder / "notes.txt").write_text("mine")
    return folder
