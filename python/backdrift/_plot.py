"""A result in Matplotlib's axes, to be dressed up further."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._types import Axes

RADIUS_95 = np.sqrt(-2 * np.log(0.05))
"""In standard deviations, the radius of the ellipse that holds 95 % of a normal law in the plane."""
INK = "#d55e00"


def draw_field(ax: Axes, field: NDArray[Any], is_matrix: bool, corners: NDArray[np.float64]) -> None:
    if is_matrix:
        x, y = (np.linspace(corners[0, axis], corners[1, axis], field.shape[1 - axis]) for axis in (0, 1))
        ax.pcolormesh(x, y, field, shading="nearest", rasterized=True)
    else:
        x, y, u = (field["x"], field["y"], field["u"]) if field.dtype.names else field.T
        # A place that was read many times shows its strongest reading.
        order = np.argsort(np.abs(u))
        ax.scatter(x[order], y[order], c=u[order], s=16)
    ax.set(xlim=corners[:, 0], ylim=corners[:, 1], xlabel="x", ylabel="y", aspect="equal")


def draw_sources(ax: Axes, sources: Iterable[tuple[NDArray[np.float64], NDArray[np.float64] | None]]) -> None:
    """Marks each position, with the ellipse of its covariance."""
    angles = np.linspace(0, 2 * np.pi, 65)
    for index, (position, covariance) in enumerate(sources):
        ax.plot(position[0], position[1], "+", color=INK, label="recovered" if index == 0 else None)
        if covariance is not None:
            variances, axes = np.linalg.eigh(covariance)
            ellipse = RADIUS_95 * (axes * np.sqrt(variances.clip(0))) @ [np.cos(angles), np.sin(angles)]
            ax.plot(position[0] + ellipse[0], position[1] + ellipse[1], color=INK, linewidth=1)
