"""The operator L, for methods of your own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _convert, _native
from ._native import InputError

Vector = NDArray[np.float64]


def _array(values: bytes) -> Vector:
    return np.frombuffer(values).copy()


def _bytes(values: ArrayLike, count: int, noun: str) -> bytes:
    array = _convert.real(values, f"the values at the {noun}")
    if array.shape not in ((count,), (count, 1)):
        raise InputError(f"there must be one value for each of the {count} {noun}, not an array of shape {array.shape}")
    return array.tobytes()


def _product(apply: Callable[[ArrayLike], Vector], values: ArrayLike, shape: tuple[int, int]) -> Vector:
    """Applies a map of this shape to a vector, or to each column of a matrix."""
    array = np.asarray(values)
    if array.ndim != 2 or len(array) != shape[1]:
        return apply(array)
    return np.array([apply(column) for column in array.T]).reshape(-1, shape[0]).T


@dataclass(frozen=True, eq=False)
class Iterate:
    """One iteration of stage one.

    Attributes:
        number: It is counted from 1.
        primal: The sparse field ũ, at the operator's nodes. `reshape(L.grid_shape)` makes a picture of it.
        dual: The dual variable p̃, at the readings. It tends to L u − u_T.
        objective: J(ũ)
        duality_gap: An upper bound on J(ũ) − min J, as a share of J(ũ).
    """

    number: int
    primal: Vector
    dual: Vector
    objective: float
    duality_gap: float


class Operator:
    """The linear map L from a field at the time of release to the readings: `L @ u`, and `L.T @ p`.

    SciPy's `aslinearoperator` takes it. A field is a density: a mass m on one node is m / `cell_area`. For a steady
    release it holds all that has been released. If the preset fits a background, L and `data` both have it projected
    out.

    Attributes:
        shape: (readings, nodes)
        grid_shape: (rows, columns) of the nodes. `u.reshape(grid_shape)` has the lowest y first.
        nodes: A row [x, y] for each value of a field, with x running fastest. Nodes on absorbing walls are left out.
        places: A row [x, y] for each reading.
        data: The observation u_T as the paper's method takes it: with equal weights, and limits as numbers.
        cell_area: The paper's inner product of two fields is this times the sum over the nodes.
        reading_weight: That of two sets of readings is this times the sum over the readings.
    """

    shape: tuple[int, int]
    grid_shape: tuple[int, int]
    dtype = np.dtype(np.float64)
    nodes: Vector
    places: Vector
    data: Vector
    cell_area: float
    reading_weight: float

    def __init__(self, preset: _native.Preset) -> None:
        self._preset, self._inner = preset, (inner := preset.operator())
        self.cell_area, self.reading_weight, self.grid_shape = inner.cell_area, inner.reading_weight, inner.grid_shape
        self.nodes, self.places = _array(inner.nodes()).reshape(-1, 2), _array(inner.places()).reshape(-1, 2)
        self.data, self.shape = _array(inner.data()), (len(self.places), len(self.nodes))

    def __reduce__(self) -> tuple[Callable[[bytes], Operator], tuple[bytes]]:
        return _unpickled, (self._preset.pickle(),)

    def matvec(self, u: ArrayLike) -> Vector:
        """L u, for a field that is flat or has the `grid_shape`."""
        field = np.ravel(u) if np.shape(u) == self.grid_shape else u
        return _array(self._inner.forward(_bytes(field, self.shape[1], "nodes")))

    def rmatvec(self, p: ArrayLike) -> Vector:
        """Lᵀ p, the plain transpose of `matvec`. The paper's L* is this times `reading_weight` / `cell_area`."""
        adjoint = _array(self._inner.adjoint(_bytes(p, self.shape[0], "readings")))
        return adjoint * (self.cell_area / self.reading_weight)

    def __matmul__(self, u: ArrayLike) -> Vector:
        return _product(self.matvec, u, self.shape)

    @property
    def T(self) -> Transpose:
        """The plain transpose."""
        return Transpose(self)

    def column(self, position: ArrayLike) -> tuple[Vector, Vector, Vector]:
        """The readings of a source of unit intensity at any (x, y), and their derivatives by its x and by its y."""
        place = _convert.real(position, "the position")
        if place.shape != (2,):
            raise InputError("the position must be (x, y)")
        values, by_x, by_y = _array(self._inner.column(place.tolist())).reshape(3, -1)
        return values, by_x, by_y

    def iterates(self) -> Iterator[Iterate]:
        """The iterates of stage one, which minimises J(u) = ½‖L u − u_T‖² + (τ/2)‖u‖² + β‖u‖₁.

        They are computed as they are asked for, and end where a solve by the paper's method would.
        """
        for number, objective, gap, fields in iter(self._inner.iterates().next, None):
            primal, dual = np.split(_array(fields), [self.shape[1]])
            yield Iterate(number, primal, dual, objective, gap)

    def __repr__(self) -> str:
        return f"<backdrift.Operator from {self.shape[1]} nodes to {self.shape[0]} readings>"


def _unpickled(preset: bytes) -> Operator:
    return Operator(_native.Preset.unpickle(preset))


class Transpose:
    """The plain transpose of an `Operator`, which is its `T`."""

    dtype = Operator.dtype

    def __init__(self, operator: Operator) -> None:
        self.T, self.shape = operator, (operator.shape[1], operator.shape[0])
        self.matvec, self.rmatvec = operator.rmatvec, operator.matvec

    def __matmul__(self, p: ArrayLike) -> Vector:
        return _product(self.matvec, p, self.shape)
