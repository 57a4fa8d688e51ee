"""One look for every figure."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from fleetenv.report.blocks import Picture

WIDTH = 8.0
DPI = 150

# The colours of Okabe and Ito, which readers with any colour vision can tell apart.
ESTIMATE, CONTRAST, GOOD, CAUTION = "#0072B2", "#D55E00", "#009E73", "#E69F00"
TRUTH, MUTED = "#111111", "#8A939B"
PALETTE = [ESTIMATE, CONTRAST, GOOD, CAUTION, "#CC79A7", "#56B4E9", "#555555"]

_STYLE: dict[Any, Any] = {
    "axes.edgecolor": "#59636B",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "font.size": 9,
    "grid.color": "#E4E8EB",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "svg.hashsalt": "fleetenv",
    "text.parse_math": False,  # a `$` in a user's label is a dollar sign
}


class StyledFigure(Figure):
    """A figure that keeps this look when a user saves or shows it. pyplot need not know of it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with mpl.rc_context(_STYLE):
            super().savefig(*arguments, **options)

    def draw(self, renderer: Any) -> None:
        with mpl.rc_context(_STYLE):  # tick labels are made only now
            super().draw(renderer)

    def show(self, warn: bool = True) -> None:
        """Open the figure in a window, as `pyplot.show` does."""
        from matplotlib import pyplot

        pyplot.figure(FigureClass=lambda *_, **__: self)  # type: ignore[arg-type]
        pyplot.show()

    def _repr_png_(self) -> bytes:
        self.savefig(image := BytesIO(), format="png", bbox_inches="tight")
        return image.getvalue()


def new_figure(height: float = 3.8, width: float = WIDTH) -> Figure:
    """An empty figure as wide as the page; sizes are in inches."""
    return StyledFigure(figsize=(width, height), layout="constrained")


def panels(
    number: int, columns: int, panel_height: float, **shared: Any
) -> tuple[Figure, Sequence[Axes]]:
    """A figure with some panels in rows. `shared` is passed to `Figure.subplots`."""
    columns = min(columns, number)
    rows = -(-number // columns)
    figure = new_figure(rows * panel_height + 0.5)
    axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
    for spare in range(number, len(axes)):
        axes[spare - columns].tick_params(labelbottom=True)
        axes[spare].remove()
    return figure, list(axes[:number])


def year_axis(axes: Axes, most: int = 12) -> None:
    """Whole years along the bottom."""
    axes.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))


def log_axis(axis: Any, dense: bool = True) -> None:
    """Plain numbers on an axis or colour bar with a log scale; fewer unless `dense`."""
    low, high = sorted(axis.get_view_interval())
    if high / low < 6:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    else:
        subs = (1, 2, 5) if high / low < (200 if dense else 30) else (1,)
        axis.set_major_locator(LogLocator(subs=subs, numticks=8 if dense else 6))
    axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def draw(picture: Picture) -> Figure:
    """The picture's figure, in the report's look."""
    with mpl.rc_context(_STYLE):
        return FigureCanvasAgg(picture.draw()).figure


def render(picture: Picture, simulated: bool) -> dict[str, bytes]:
    """The picture's files, by name. One of simulated data says so in its corner."""
    files = {}
    with mpl.rc_context(_STYLE):
        figure = draw(picture)
        figure.set_dpi(DPI)
        if simulated:
            figure.text(1, 0, "Simulated data", ha="right", va="top", color=MUTED, fontsize=7.5)
        # Laid out and measured once here, or every file would draw the figure twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        for legend in figure.legends:  # or it would follow the frame's edge, onto the corner's text
            anchor = legend.get_bbox_to_anchor().transformed(figure.transFigure.inverted())
            legend.set_bbox_to_anchor(anchor, figure.transFigure)
        frame = figure.get_tightbbox().padded(0.1)
        for kind in ("png", *picture.also):
            figure.savefig(image := BytesIO(), format=kind, dpi=DPI, bbox_inches=frame)
            files[f"{picture.name}.{kind}"] = image.getvalue()
    return files
