"""The operator L, for methods of your own."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._native import InputError


def _array(values: bytes) -> NDArray[np.float64]:
    return np.frombuffer(values).copy()


def _bytes(values: ArrayLike, count: int, noun: str) -> bytes:
    try:
        array = np.asarray(values).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"the values at the {noun} must be an array of real numbers") from None
    if array.shape not in ((count,), (count, 1)):
        raise InputError(f"there must be one value for each of the {count} {noun}, not an array of shape {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"the values at the {noun} must be finite, but some are NaN or infinite")
    return array.tobytes()


class Operator:
    """The linear map L from a field at the time of release to the readings. SciPy's `aslinearoperator` takes it.

    A field is a density: a mass m on one node is m / `cell_area`. For a steady release it holds all that has been
    released. If the preset fits a background, L and `data` both have it projected out.
    """

    shape: tuple[int, int]
    """(readings, nodes)"""
    dtype = np.dtype(np.float64)
    nodes: NDArray[np.float64]
    """A row [x, y] for each value of a field, with x running fastest. Nodes on absorbing walls are left out."""
    places: NDArray[np.float64]
    """A row [x, y] for each reading."""
    data: NDArray[np.float64]
    """The observation u_T as the paper's method takes it: with equal weights, and limits as numbers."""
    cell_area: float
    """The paper's inner product of two fields is this times the sum over the nodes."""
    reading_weight: float
    """That of two sets of readings is this times the sum over the readings."""

    def __init__(self, inner: _native.Operator) -> None:
        self._inner, self.cell_area, self.reading_weight = inner, inner.cell_area, inner.reading_weight
        self.nodes, self.places = _array(inner.nodes()).reshape(-1, 2), _array(inner.places()).reshape(-1, 2)
        self.data, self.shape = _array(inner.data()), (len(self.places), len(self.nodes))

    def matvec(self, u: ArrayLike) -> NDArray[np.float64]:
        """L u"""
        return _array(self._inner.forward(_bytes(u, self.shape[1], "nodes")))

    def rmatvec(self, p: ArrayLike) -> NDArray[np.float64]:
        """Lᵀ p, the plain transpose of `matvec`. The paper's L* is this times `reading_weight` / `cell_area`."""
        adjoint = _array(self._inner.adjoint(_bytes(p, self.shape[0], "readings")))
        return adjoint * (self.cell_area / self.reading_weight)

    def __repr__(self) -> str:
        return f"<backdrift.Operator from {self.shape[1]} nodes to {self.shape[0]} readings>"
