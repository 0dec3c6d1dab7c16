"""In every kind of run, no figure cuts a text off or prints one over another."""

import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import awfisher as aw
from tests.helpers import gene_sets_of, quietly, tables_from_scores

LONG = "A very long name of the kind that people give to their FILES, version {}"


def simulated(names=None, options=None, **sizes):
    simulation = aw.simulate(**({"n_features": 800, "n_samples": 8, "sigma": 0.5, "changed": 0.3} | sizes))
    name = names or "{}"
    studies = [
        aw.Study(
            name.format(own.name),
            own.data.rename(index=name.format, columns=name.format),
            own.groups.map(name.format).to_numpy(),
            case=name.format("case"),
            control=name.format("control"),
        )
        for own in simulation.studies
    ]
    sets = {name.format(key): list(map(name.format, genes)) for key, genes in gene_sets_of(simulation).items()}
    return quietly(aw.analyze, studies, **({"bootstraps": 40, "gene_sets": sets} if options is None else options))


def variants():
    rng = np.random.default_rng(0)
    tables = tables_from_scores(rng.normal(size=(3000, 3)) + 5 * (np.arange(3000) % 50 == 0)[:, None])
    place = {"CHR": rng.choice([*map(str, range(1, 23)), "X", "MT"], 3000), "POS": rng.integers(10**8, size=3000)}
    return aw.analyze({name: table.assign(**place) for name, table in tables.items()}, bootstraps=40)


def mixed():
    study = aw.simulate(n_features=500, n_samples=8, sigma=0.5, changed=0.3, counts=True).studies[0]
    table = tables_from_scores(np.random.default_rng(0).normal(size=(400, 1)) + 3, study.data.index[:400])["s1"]
    return quietly(aw.analyze, [study, table[["pvalue"]]], bootstraps=40)


RUNS = {
    "two studies": lambda: simulated(n_studies=2),
    "fifty studies": lambda: simulated(n_studies=50),
    "long names": lambda: simulated(LONG, counts=True),
    "nothing significant": lambda: simulated(changed=0, options={"bootstraps": 10}),
    "no bootstrap": lambda: simulated(options={"bootstraps": 0}),
    "no weights": lambda: simulated(options={"method": "fisher"}),
    "one feature": lambda: aw.analyze(tables_from_scores([[5.0]]), bootstraps=10),
    "variants": variants,
    "mixed": mixed,
}


def drawn_texts(figure, monkeypatch):
    drawn, draw = {}, Text.draw

    def recording(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = Text.get_window_extent(text, renderer).padded(-1)
        draw(text, renderer)

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", recording)
        FigureCanvasAgg(figure).draw()
    return [(text.get_text(), box) for text, box in drawn.items()]


@pytest.mark.parametrize("run", RUNS)
def test_no_text_overlaps_or_is_cut_off(run, monkeypatch):
    analysis, faults = RUNS[run](), []
    for name in aw.plot.__all__:
        figure = getattr(aw.plot, name)(analysis)
        texts = drawn_texts(figure, monkeypatch)
        assert texts
        faults += [
            (name, text)
            for text, box in texts
            if not (figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max))
        ]
        faults += [
            (name, one[0], other[0]) for one, other in itertools.combinations(texts, 2) if one[1].overlaps(other[1])
        ]
    assert faults == []
