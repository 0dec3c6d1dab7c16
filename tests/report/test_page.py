import csv

import numpy as np
import pandas as pd
import pytest

import awfisher as aw
from awfisher.report.methods import methods
from tests.helpers import assert_same_analysis, quietly, tables_from_scores

ODD = ["</script><i>odd</i>", "$a_{$", "=1+1", "@SUM(A1)", "'=quoted", '-tab\t"and" line\nend', "+1", "基因"]


def column(page, number):
    return page.locator(f"#results tbody td:nth-child({number})").all_inner_texts()


def test_search_sort_filter_and_open(small_analysis, tmp_path, open_page):
    page, results = open_page(small_analysis.save(tmp_path)), small_analysis.results
    assert f"{(results['qvalue'] <= 0.05).sum()} of 1,500 features" in page.inner_text("h1")
    assert column(page, 1) == results.index[:25].tolist()
    assert [float(text) for text in column(page, 2)] == pytest.approx(results["pvalue"][:25].tolist(), rel=0.05, abs=0)

    page.click("[data-sort=feature]")
    assert column(page, 1) == sorted(results.index)[:25]
    page.click("[data-sort=feature]")
    assert column(page, 1)[0] == "gene1500"
    page.click("[data-sort=p]")
    page.select_option("#pattern", "oDo")
    page.check("#significant")
    assert column(page, 1) == results.query("pattern == 'oDo' and qvalue <= 0.05").index[:25].tolist()
    page.click("[data-module='2']")
    page.click("#more")
    assert column(page, 1) == results.index[(results["module"] == 2).fillna(False)].tolist()

    page.select_option("#module", "")
    page.fill("#search", "GENE0007")
    assert column(page, 1) == ["gene0007"]
    page.click("#results tbody tr")
    assert page.inner_text("#detail-name") == "gene0007"
    effects = page.locator("#detail tbody td:nth-child(4)").all_inner_texts()
    assert list(map(float, effects)) == pytest.approx(results.loc["gene0007"].filter(like="effect_").tolist(), rel=0.01)
    assert page.locator("#detail circle").count() == 90
    page.keyboard.press("Escape")

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_names_stay_text_everywhere(small_simulation, tmp_path, open_page):
    features = ODD + list(small_simulation.truth.index[len(ODD) :])
    studies = [
        aw.Study(
            name,
            own.data.set_axis(features).add_prefix("=$"),
            own.groups.map({"case": ODD[0], "control": ODD[1]}).to_numpy(),
            case=ODD[0],
            control=ODD[1],
        )
        for name, own in zip(ODD, small_simulation.studies, strict=False)
    ]
    analysis = aw.analyze(studies, bootstraps=30, gene_sets=dict.fromkeys(ODD, features[:30]))
    page = open_page(analysis.save(tmp_path))
    page.fill("#search", "odd")
    page.click("#results tbody tr")
    assert page.inner_text("#detail-name") == ODD[0]
    assert page.locator("#detail tbody td:first-child").all_inner_texts() == ODD[:3]
    assert page.locator("i").count() == 0
    assert "<i>" not in analysis._repr_html_()

    for path in tmp_path.glob("*.tsv"):
        with path.open(newline="", encoding="utf-8") as file:
            rows = list(csv.reader(file, delimiter="\t"))
        assert len(set(map(len, rows))) == 1
        formulas = pd.Series(
            [cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))], dtype=object
        )
        assert pd.to_numeric(formulas, errors="coerce").notna().all()
    assert "\n'=1+1\t" in (tmp_path / "results.tsv").read_text()
    loaded = aw.load(tmp_path)
    assert_same_analysis(loaded, analysis)
    assert set(ODD) <= set(loaded.results.index) & set(loaded.enrichment["gene_set"])
    assert any("$a_{$" in text.get_text().replace("\\", "") for text in aw.plot.feature(loaded, "$a_{$").texts)


@pytest.mark.parametrize(
    ("shift", "options", "words"),
    [
        (0, {}, "because no feature is significant"),
        (5, {"bootstraps": 0}, "bootstrap was skipped"),
        (5, {"method": "maxp"}, "maxP does not select studies"),
    ],
)
def test_an_empty_section_says_why(tmp_path, open_page, shift, options, words):
    scores = np.random.default_rng(0).normal(size=(300, 2)) + shift * (np.arange(300) < 50)[:, None]
    page = open_page(aw.analyze(tables_from_scores(scores), **options).save(tmp_path))
    page.click("#results tbody tr")
    assert words in page.inner_text("#modules")


def test_the_methods_match_the_run(small_analysis):
    text, references = methods(small_analysis)
    assert all(words in text for words in ("moderated t-test", "100 replicates", "6 gene sets", "5% over 1,500 tests"))
    assert "Smyth 2004" in references and "Law et al. 2014" not in references
    counts = aw.simulate(n_features=300, n_samples=5, counts=True).studies
    text, references = methods(quietly(aw.analyze, counts, model="voom", method="rop", r=3, direction="concordant"))
    assert "r = 3" in text and "each direction" in text and "replicates" not in text
    assert {"Law et al. 2014", "Song and Tseng 2014"} <= set(references)


def test_sizes(mouse, tmp_path):
    assert (mouse.save(tmp_path / "mouse") / "report.html").stat().st_size < 5e6
    scores = np.random.default_rng(0).normal(size=(1_000_000, 3)) + 5 * (np.arange(1_000_000) < 2000)[:, None]
    page = aw.analyze(tables_from_scores(scores), bootstraps=20).save(tmp_path / "large") / "report.html"
    assert page.stat().st_size < 15e6
    assert "The other 975,000 are left out" in page.read_text()
