"""Data in memory go through the importer as a file, so that they are read exactly as on the command line."""

from __future__ import annotations

import csv
import os
import tempfile
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._native import InputError

if TYPE_CHECKING:
    import pandas as pd

Data: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Mapping[str, ArrayLike] | NDArray[Any]"


def _cells(values: NDArray[Any]) -> list[Any]:
    """The cells of one column, with missing values empty."""
    if values.dtype.kind == "M":
        return ["" if text == "NaT" else text for text in np.datetime_as_string(values, unit="auto").tolist()]
    if values.dtype.kind == "m":
        raise InputError("a column holds time differences; divide it by its unit, such as np.timedelta64(1, 'D')")
    return ["" if value is None or str(value) in ("nan", "NaT", "<NA>") else value for value in values.tolist()]


def _unmasked(values: Any) -> NDArray[Any]:
    plain = np.asarray(values)
    if not isinstance(values, np.ma.MaskedArray):
        return plain
    missing: Any = np.array("NaT", plain.dtype) if plain.dtype.kind in "Mm" else None
    return np.where(np.ma.getmaskarray(values), missing, plain)


def _columns(table: Any) -> dict[str, NDArray[Any]]:
    # A named index of a DataFrame, such as its dates or wells, is a column too.
    if hasattr(table, "reset_index") and any(name is not None for name in table.index.names):
        table = table.reset_index()
    try:
        whole = np.broadcast_arrays(*(_unmasked(values) for _, values in table.items()))
    except ValueError:
        sizes = ", ".join(f"{name}: {len(values) if hasattr(values, '__len__') else 1}" for name, values in table.items())
        raise InputError(f"the columns of the data must be equally long, but their lengths are {sizes}") from None
    names = [str(name) for name in table.keys()]  # noqa: SIM118 (a DataFrame is no dict)
    if len(set(names)) < len(names):
        raise InputError("two columns of the data have the same name; rename one")
    return {name: values.ravel() for name, values in zip(names, whole, strict=True)}


def _write(data: Any, folder: str) -> str:
    if isinstance(data, np.ndarray):
        if data.dtype.hasobject:
            raise InputError("the array holds Python objects; pass numbers, or a DataFrame")
        path = os.path.join(folder, "data.npy")
        np.save(path, np.ma.filled(data.astype(float), np.nan) if np.ma.is_masked(data) else np.asarray(data))
        return path
    if not hasattr(data, "items"):
        raise InputError(f"data must be a path, a DataFrame, a dict of columns or an array, not {type(data).__name__}")
    columns, path = _columns(data), os.path.join(folder, "data.csv")
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*map(_cells, columns.values()), strict=True))
    return path


def read(data: Data, reader: Callable[[str], _native.Preset]) -> _native.Preset:
    """What `reader` makes of the file that holds `data`."""
    if isinstance(data, (str, os.PathLike)):
        return reader(os.fspath(data))
    with tempfile.TemporaryDirectory() as folder:
        path = _write(data, folder)
        try:
            return reader(path).without_file()
        except InputError as error:
            raise InputError(str(error).replace(path, "data")) from None
