import os
import re
import sys
from pathlib import Path

import pytest

import awfisher as aw
from tests.helpers import quietly, run_process

ROOT = Path(__file__).parents[2]
EXAMPLES = {
    page: re.findall(r"(?ms)^```(python|sh)\n(.*?)^```", page.read_text())
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}


@pytest.mark.parametrize("page", [page for page, examples in EXAMPLES.items() if examples], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in EXAMPLES[page]:
        if language == "python":
            quietly(exec, code, names)
        else:
            done = run_process(["bash", "-ec", code], {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"})
            assert done.returncode == 0, done.stderr


def test_the_api_page_and_the_citation_are_current():
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in [*aw.__all__, *aw.plot.__all__] if name not in page] == ["__version__"]
    assert f"\nversion: {aw.__version__}\n" in (ROOT / "CITATION.cff").read_text()
