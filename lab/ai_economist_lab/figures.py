"""The figure that a result's `plot()` draws on."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """It shows itself in a notebook, though pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def axes_to_draw_on(ax: Axes | None, width: float, height: float) -> Axes:
    """The caller's, or those of a new figure of that size in inches."""
    return ax or NotebookFigure(figsize=(width, height), layout="constrained").add_subplot()


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure  # the whole one, if the axes are in a subfigure
