"""One look for all plots, and their way into a page."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure as MatplotlibFigure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from keraunic.reports.content import Figure

Arguments = ParamSpec("Arguments")

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
BLUE, ORANGE, GREY, SOIL = "#0072b2", "#d55e00", "#555555", "#d9cdb8"
PALETTE = (BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31", "#999999")
SECTOR_COLOURS = (BLUE, *PALETTE[2:])  # Orange marks outages.
MECHANISM_COLOURS = {
    "backflash": BLUE,
    "shielding_failure": ORANGE,
    "midspan": PALETTE[2],
    "induced": PALETTE[3],
    "total": GREY,
}

_STYLE: Any = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(linestyle=['-', '--', ':']) * cycler(color={list(PALETTE)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9.5,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "svg.fonttype": "none",  # The browser sets the text, so every alphabet shows.
    "svg.hashsalt": "keraunic",
    "text.parse_math": False,  # A dollar sign in a wire's name is not a formula.
    "text.usetex": False,
}


@contextmanager
def _house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        yield


class Canvas(MatplotlibFigure):
    def as_svg(self) -> bytes:
        svg = io.BytesIO()
        self.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        return svg.getvalue()

    def _repr_svg_(self) -> str:
        """A notebook shows a plain figure only once pyplot has been started."""
        with _house_style():
            return self.as_svg().decode()


def new_canvas(height_in: float) -> Canvas:
    return Canvas(figsize=(9, height_in), layout="constrained")


def plain_log_ticks(axis: Axis, subs: tuple[float, ...] = (1, 2, 5)) -> None:
    axis.set_major_locator(LogLocator(subs=subs))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def short(name: str, most: int = 24) -> str:
    """A user's name for a label. The space keeps a legend from hiding one that starts with _."""
    return " " + (name if len(name) <= most else name[: most - 1] + "…")


def plot(draw: Callable[Arguments, tuple[Canvas, str]]) -> Callable[Arguments, Figure]:
    """Draw in the house style. The function's name is the plot's, in `result.figures()`."""

    @wraps(draw)
    def deferred(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        def svg_and_caption() -> tuple[bytes, str]:
            with _house_style():
                drawn, caption = draw(*args, **kwargs)
                return drawn.as_svg(), caption

        def canvas() -> Canvas:
            with _house_style():
                drawn, caption = draw(*args, **kwargs)
                drawn.draw_without_rendering()  # The ticks take their style when they are made.
            drawn.set_label(caption)
            return drawn

        return Figure(draw.__name__, svg_and_caption, canvas)

    return deferred
