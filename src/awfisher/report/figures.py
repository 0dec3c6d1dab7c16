"""Draw the figures that a run has something to show in, and save each as PDF and PNG."""

import base64
import io
import warnings
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from awfisher import plots
from awfisher.core.progress import Progress
from awfisher.pipeline.analysis import Analysis
from awfisher.report.files import FIGURES

_DPI = 200


def write_figures(analysis: Analysis, folder: Path, progress: Progress) -> dict[str, str]:
    """Returns each figure as a data URL."""
    located = "position" in analysis.results
    wanted = {
        "sample_checks": not analysis.sample_checks.empty,
        "enrichment": analysis.run["settings"]["gene_sets"] is not None,
    }
    names = [name for name in FIGURES if (wanted | {"manhattan": located, "qq": located}).get(name, True)]
    folder.mkdir()
    embedded = {}
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # the layout is in inches, for the default font
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")  # it shows as a box
        for done, name in enumerate(names):
            progress("Drawing the figures", done, len(names))
            figure = getattr(plots, name)(analysis)
            # Journals ask for TrueType fonts. Embedding them is slow, so only the main figure does.
            matplotlib.rcParams["pdf.fonttype"] = 42 if name == "modules" else 3
            figure.savefig(folder / f"{name}.pdf", dpi=_DPI * 1.5, metadata={"CreationDate": None})
            figure.set_dpi(_DPI)
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
            image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            image.save(folder / f"{name}.png", dpi=(_DPI, _DPI), compress_level=3)
            embedded[name] = _data_url(image, folder / f"{name}.png")
    progress("Drawing the figures", len(names), len(names))
    return embedded


def _data_url(image: Image.Image, saved: Path) -> str:
    content = saved.read_bytes()
    if len(content) > 1_000_000:
        image.quantize(256, Image.Quantize.FASTOCTREE).save(smaller := io.BytesIO(), "png")
        content = smaller.getvalue()
    return "data:image/png;base64," + base64.b64encode(content).decode()
