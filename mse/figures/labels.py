"""Names beside their points, placed where they cover no other name or point."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from mse.biology import Array
from mse.toolkit import plots

FONT_SIZE = 8
#: In points: how far from its point a name may stand, and the room that a point takes.
DISTANCES, POINT_RADIUS = np.arange(6, 200, 6), 4.5
#: The directions that are tried at each distance, with the level ones first.
ANGLES = np.radians([0, 180, 30, -30, 150, -150, 60, -60, 120, -120, 90, -90])


class PointLabels(Artist):
    """They are placed as they are drawn, so they follow any later change to the axes or the size."""

    def __init__(self, ax: Axes, names: Sequence[str], points: Sequence[tuple[float, float]]):
        super().__init__()
        self._ax, self._points = ax, np.reshape(points, (-1, 2))
        self.texts = [
            Text(text=plots.plain(name, 28, 1), size=FONT_SIZE, ha="center", va="center")
            for name in names
        ]
        self._leader = Line2D([], [], color=plots.GREY, linewidth=0.5)
        for part in (*self.texts, self._leader):
            part.set(transform=IdentityTransform(), figure=ax.figure)
        self.set(in_layout=False, zorder=2.5)
        ax.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        points = self._ax.transData.transform(self._points)
        sizes = np.array([text.get_window_extent(renderer).size for text in self.texts])
        unit = self._ax.figure.dpi / 72
        centres = place(points, sizes, self._ax.bbox.get_points(), unit)
        for text, point, centre, size in zip(self.texts, points, centres, sizes, strict=True):
            text.set_position(centre)
            text.draw(renderer)
            nearest = np.clip(point, centre - size / 2 - unit, centre + size / 2 + unit)
            if np.hypot(*(nearest - point)) > DISTANCES[0] * unit:
                self._leader.set_data(*np.transpose([point, nearest]))
                self._leader.draw(renderer)


def place(points: Array, sizes: Array, frame: Array, unit: float) -> Array:
    """The centre of each name: the nearest spot in the frame that is free, or else the freest.

    All are in pixels, of which ``unit`` make a point. ``frame`` holds two opposite corners.
    """
    directions = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
    steps = (DISTANCES[:, np.newaxis, np.newaxis] * unit * directions).reshape(-1, 2)
    taken, halves = list(points), [np.full(2, POINT_RADIUS * unit)] * len(points)
    for point, size in zip(points, sizes, strict=True):
        half = size / 2 + 0.7 * unit
        spots = point + steps + np.sign(steps.round(6)) * half
        gaps = np.abs(spots[:, np.newaxis] - taken)
        covered = np.maximum(half + np.array(halves) - gaps, 0).prod(axis=-1).sum(axis=-1)
        outside = ((spots - half < frame[0]) | (spots + half > frame[1])).any(axis=-1)
        taken.append(spots[np.argmin(np.where(outside, np.inf, covered))])
        halves.append(half)
    return np.array(taken[len(points) :])
