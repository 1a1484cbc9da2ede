"""Data in memory go through the importer as a file, so that they are read exactly as on the command line."""

import csv
import io
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import InputError

READINGS, PLACES, FLOW = "observation.file", "observation.read.places", "flow.file"
NOUNS = {READINGS: "data", PLACES: "places", FLOW: "flow"}
"""The keys that take a table from memory, and what its file is called."""


@dataclass(frozen=True)
class Attachment:
    """The content of a file that exists only while it is read."""

    extension: str
    content: bytes

    def write(self, stem: str) -> str:
        path = f"{stem}.{self.extension}"
        with open(path, "wb") as file:
            file.write(self.content)
        return path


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


def _from_xarray(data: Any) -> Any:
    """A row for each point, with each `units` attribute in its heading."""
    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "u")
    units = {name: values.attrs.get("units") for name, values in data.variables.items()}
    table = data.to_dataframe().reset_index()
    # A dimension without coordinates only counts the rows.
    table = table.drop(columns=[name for name in data.dims if name not in data.coords])
    return table.rename(columns={name: f"{name} ({unit})" for name, unit in units.items() if unit})


def _with_index(table: Any) -> Any:
    """An index of dates, or one with a name, is a column too."""
    if table.index.names == [None] and table.index.inferred_type in ("datetime64", "datetime", "date", "period"):
        if any(kind.kind == "M" for kind in table.dtypes):
            return table
        table = table.rename_axis("date")
    return table.reset_index() if any(name is not None for name in table.index.names) else table


def _along_their_axes(columns: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Turns each flat column along its own axis, if they are the coordinates of a matrix or of a stack of them."""
    flat = [name for name, values in columns.items() if values.ndim == 1]
    shapes = {values.shape for values in columns.values() if values.ndim > 1}
    if len(shapes) != 1 or sorted(shape := shapes.pop()) != sorted(len(columns[name]) for name in flat):
        return columns
    # As in an image, y runs down the rows and x along them. Time comes first.
    order = sorted(flat, key=lambda name: {"y": 1, "x": 2}.get(name.split("(")[0].strip().lower(), 0))
    is_conventional = [name.split("(")[0].strip().lower() for name in order[-2:]] == ["y", "x"]
    if not (is_conventional and tuple(len(columns[name]) for name in order) == shape):
        if len(set(shape)) < len(shape):
            raise InputError(
                f"it is unclear along which axis of the {shape} array each of {', '.join(flat)} runs; "
                "call them x and y, with a row for each y, or pass the arrays of np.meshgrid"
            )
        order = sorted(flat, key=lambda name: shape.index(len(columns[name])))
    return columns | dict(zip(order, np.meshgrid(*map(columns.__getitem__, order), indexing="ij"), strict=True))


def _columns(table: Any) -> dict[str, NDArray[Any]]:
    pairs = [(str(name), _unmasked(values)) for name, values in table.items()]
    if len(dict(pairs)) < len(pairs):
        raise InputError("two columns of the data have the same name; rename one")
    columns = _along_their_axes(dict(pairs))
    try:
        whole = np.broadcast_arrays(*columns.values())
    except ValueError:
        sizes = ", ".join(f"{name}: {' × '.join(map(str, values.shape)) or 1}" for name, values in columns.items())
        raise InputError(f"the columns of the data must be equally long, but their lengths are {sizes}") from None
    return {name: values.ravel() for name, values in zip(columns, whole, strict=True)}


def is_path(data: object) -> bool:
    return isinstance(data, (str, os.PathLike))


def attach(data: Any) -> Attachment:
    if isinstance(data, np.ndarray):
        if data.dtype.hasobject:
            raise InputError("the array holds Python objects; pass numbers, or a DataFrame")
        file = io.BytesIO()
        np.save(file, np.ma.filled(data.astype(float), np.nan) if np.ma.is_masked(data) else np.asarray(data))
        return Attachment("npy", file.getvalue())
    if hasattr(data, "to_dataframe"):
        data = _from_xarray(data)
    if not hasattr(data, "items"):
        raise InputError(f"data must be a path, a DataFrame, a dict of columns or an array, not {type(data).__name__}")
    if hasattr(data, "to_frame"):
        data = data.to_frame("u" if data.name is None else data.name)
    columns, text = _columns(_with_index(data) if hasattr(data, "reset_index") else data), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(zip(*map(_cells, columns.values()), strict=True))
    return Attachment("csv", text.getvalue().encode())


@contextmanager
def on_disk(attachments: Mapping[str, Attachment]) -> Iterator[dict[str, str]]:
    """Gives a file for each key. An error names it by what it holds, since its path means nothing to the user."""
    if not attachments:
        yield {}
        return
    with tempfile.TemporaryDirectory() as folder:
        paths = {key: attachment.write(os.path.join(folder, NOUNS[key])) for key, attachment in attachments.items()}
        try:
            yield paths
        except InputError as error:
            message = str(error)
            for key, path in paths.items():
                message = message.replace(path, NOUNS[key])
            raise InputError(message) from None
