"""The plain forms in which values cross to the native part and back."""

import datetime
import io
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import InputError
from ._types import DataFrame


def _plain(value: object) -> Any:
    if isinstance(value, (datetime.date, np.datetime64)):
        return str(value).replace(" ", "T")
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, (Mapping, range)):
        return dict(value) if isinstance(value, Mapping) else list(value)
    raise TypeError(type(value).__name__)


def checked(settings: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(settings, Mapping):
        raise InputError("settings must be a dict of dotted keys, such as {'time.final': 0.5}")
    return {str(key): value for key, value in settings.items()}


def to_json(settings: Mapping[str, Any]) -> str:
    for key, value in settings.items():
        try:
            json.dumps(value, default=_plain, allow_nan=False)
        except (TypeError, ValueError):
            shown = "an array with NaN or infinity" if isinstance(value, np.ndarray) else repr(value)
            raise InputError(f"{key}: needs a finite number, text, a list, a dict or None, not {shown}") from None
    return json.dumps(dict(settings), default=_plain)


def real(values: ArrayLike, noun: str) -> NDArray[np.float64]:
    try:
        array = np.asarray(values).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{noun} must be an array of real numbers") from None
    if not np.isfinite(array).all():
        raise InputError(f"{noun} must be finite, but some are NaN or infinite")
    return array


def source_bytes(sources: Iterable[Any]) -> bytes:
    """Takes rows of x, y and intensity, or the sources of a result."""
    rows = [(*one.position, one.intensity) if hasattr(one, "position") else one for one in sources]
    array = real(rows, "the sources")
    if rows and array.shape[1:] != (3,):
        raise InputError("each source must be (x, y, intensity)")
    return array.tobytes()


def count(value: object, name: str) -> int:
    if not isinstance(value, (int, np.integer)) or not 0 <= value < 2**31:
        raise InputError(f"{name} must be a count such as 3, not {value!r}")
    return int(value)


def from_npy(file: bytes) -> NDArray[Any]:
    array: NDArray[Any] = np.load(io.BytesIO(file))
    return array


def to_arrays(table: str) -> dict[str, NDArray[Any]]:
    """A column of numbers has NaN where a cell is empty."""

    def column(cells: list[Any]) -> NDArray[Any]:
        if all(cell is None or type(cell) in (int, float) for cell in cells):
            return np.array([np.nan if cell is None else cell for cell in cells])
        return np.fromiter(cells, dtype=object)

    names, rows = json.loads(table)
    return {name: column([row[index] for row in rows]) for index, name in enumerate(names)}


def to_frame(table: str) -> DataFrame:
    import pandas as pd

    columns, rows = json.loads(table)
    return pd.DataFrame(rows, columns=columns)
