"""The eight panels of Fig. 5."""

import hashlib
import io

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coordinator_free.study.design import AREAS, METHODS, PANELS, Panel
from coordinator_free.study.experiment import Mean, Study
from coordinator_free.study.table import study_to_csv

_PAPER_GREEDY_PERCENT = 60
_STANDARD_ERRORS = 1.96  # a 95% interval

# Each curve has its own marker and dashes, so the figure reads in grey too.
_CURVES = {
    "protocol": ("the protocol (optimal)", "#0b5cad", "o", "-"),
    "greedy": ("greedy: cheapest first", "#c25400", "s", "--"),
    "area-greedy": ("area-greedy: each area asks once", "#3d7a3d", "^", "-."),
}


def study_to_png(study: Study) -> bytes:
    """The file's Description is the SHA-256 of the CSV that it shows."""
    source = hashlib.sha256(study_to_csv(study).encode()).hexdigest()
    with matplotlib.style.context("default"):  # whatever the user's own settings
        image = io.BytesIO()
        draw(study).savefig(image, format="png", dpi=100, metadata={"Software": None, "Description": source})
    return image.getvalue()


def draw(study: Study) -> Figure:
    figure = Figure(figsize=(13, 7), layout="constrained")
    panels = figure.subplots(2, 4, sharey="row", gridspec_kw={"hspace": 0.08})
    for axes, panel in zip(panels.flat, PANELS, strict=True):
        _draw_panel(axes, panel, study)
    panels[0, 0].set(ylabel="Areas served (%)", ylim=(0, 104))
    panels[1, 0].set(ylabel="Cost per served area (thousand $/h)", ylim=(0, None))
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    sample = f"means of {study.realisations} realisations, with 95% bands"
    figure.suptitle(
        f"IEEE 300-bus system in {AREAS} areas: "
        f"{sample if study.realisations > 1 else 'one realisation'} (seed {study.seed})"
    )
    return figure


def _draw_panel(axes: Axes, panel: Panel, study: Study) -> None:
    results = {(result.point, result.method): result for result in study.results}
    xs = [getattr(point, panel.varies) for point in panel.points]
    unit = 1000 if panel.measure == "cost_per_area" else 1
    for method in METHODS:
        label, colour, marker, dashes = _CURVES[method]
        means: list[Mean] = [getattr(results[point, method], panel.measure) for point in panel.points]
        axes.plot(xs, [m.value / unit for m in means], marker + dashes, color=colour, ms=5, label=label)
        low, high = (
            [(m.value + side * _STANDARD_ERRORS * (m.standard_error or 0)) / unit for m in means]
            for side in (-1, 1)
        )
        axes.fill_between(xs, low, high, color=colour, alpha=0.2, linewidth=0)
    if panel.measure == "served_percent":
        label = f"the paper's greedy: at most {_PAPER_GREEDY_PERCENT}%"
        axes.axhline(_PAPER_GREEDY_PERCENT, color="0.3", linestyle=":", label=label)
    by_lines = panel.varies == "lines"
    held = "generators per area" if by_lines else "lines"
    axes.set_title(f"({panel.letter}) {panel.fixed} {held}", loc="left", fontsize=11)
    axes.set(xlabel="Lines in the grid" if by_lines else "Generators per area (mean)", xticks=xs)
    axes.tick_params(labelleft=True)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
