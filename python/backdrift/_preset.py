"""An experiment, and the ways to change and solve it."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _convert, _data, _native
from ._data import FLOW, NOUNS, PLACES, READINGS, Attachment
from ._native import InputError
from ._operator import Iterate, Operator
from ._posterior import Posterior
from ._result import Result
from ._types import Data, File


def _dotted(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Opens the tables that may hold data from memory, and leaves all others whole."""
    for key, value in _convert.checked(tables).items():
        if isinstance(value, Mapping) and any(known.startswith(f"{prefix}{key}.") for known in NOUNS):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _split(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Attachment]]:
    """Takes the tables from memory out of the settings."""
    plain = _convert.checked(settings)
    in_memory = [key for key in NOUNS if plain.get(key) is not None and not _data.is_path(plain[key])]
    return plain, {key: _data.attach(plain.pop(key)) for key in in_memory}


class Preset:
    """A valid experiment: domain, medium, time, data and the solver's settings. It never changes.

    `name` is a preset file, one of `presets()`, or a dict with the tables of a preset file. `preset["time.final"]`
    reads a key. A preset can be pickled, with its data.
    """

    def __init__(self, name: File | Mapping[str, Any]) -> None:
        self._attached: dict[str, Attachment] = {}
        if isinstance(name, (str, os.PathLike)):
            self._inner = _native.Preset.open(os.fspath(name))
        elif isinstance(name, Mapping):
            plain, self._attached = _split(dict(_dotted(name)))
            with _data.on_disk(self._attached) as paths:
                self._inner = _native.Preset.from_toml("format = 1", _convert.to_json(plain | paths))
            self._inner = self._inner.without_file() if READINGS in paths else self._inner
        else:
            raise InputError(f"a preset is a path, a built-in name or a dict, not {type(name).__name__}")

    @classmethod
    def _of(cls, inner: _native.Preset, attached: Mapping[str, Attachment]) -> Preset:
        preset = cls.__new__(cls)
        preset._inner, preset._attached = inner.without_file() if READINGS in attached else inner, dict(attached)
        return preset

    def __getstate__(self) -> tuple[bytes, dict[str, Attachment]]:
        return self._inner.pickle(), self._attached

    def __setstate__(self, state: tuple[bytes, dict[str, Attachment]]) -> None:
        self._inner, self._attached = _native.Preset.unpickle(state[0]), state[1]

    @classmethod
    def from_toml(cls, text: str) -> Preset:
        """Reads a preset from its text. Its files are looked for from the current folder."""
        return cls._of(_native.Preset.from_toml(text, "{}"), {})

    @classmethod
    def from_data(cls, data: Data, settings: Mapping[str, Any] | None = None) -> Preset:
        """Makes a scene for data that come with none. `settings` say how to read them, or change that scene."""
        plain, attached = _split(_convert.checked({} if settings is None else settings) | {READINGS: data})
        with _data.on_disk(attached) as paths:
            plain |= paths
            file = os.fspath(plain.pop(READINGS, ""))
            return cls._of(_native.Preset.from_data(file, _convert.to_json(plain)), attached)

    def __getitem__(self, key: str) -> Any:
        text = self._inner.get(str(key))
        if text is None:
            raise KeyError(f"{key} is not set in this preset")
        return json.loads(text)

    def set(self, settings: Mapping[str, Any]) -> Preset:
        """A copy with these dotted keys set, as in `{"time.final": 0.5}`. `None` restores a key's default.

        A diffusivity may be an array: its rows run along x, the first at the lowest y, and its outermost values lie
        on the walls. `flow.file`, `observation.read.places` and `observation.file` may be tables in memory.
        """
        plain, new = _split(settings)
        kept = {key: own for key, own in self._attached.items() if not _is_replaced(key, plain)}
        # All files are read again when the way to read them changes.
        ways = ("observation.read", READINGS, "units", "domain.geographic")
        is_read_again = any(key.startswith(ways) or key == "domain" for key in [*plain, *new])
        needed = (kept if is_read_again else {}) | new
        with _data.on_disk(needed) as paths:
            return self._of(self._inner.set(_convert.to_json(plain | paths)), kept | new)

    def with_data(self, data: Data) -> Preset:
        """A copy that has these readings in the place of its own.

        `data` is a path, a DataFrame, a dict of arrays, xarray's Dataset or DataArray, or an array. A table has the
        columns x, y and u, and perhaps t and sd; other names, dates and limits such as "<0.1" are read as they are in
        a file. A matrix u has a row for each y. A flat array has a value for each of the preset's own readings.
        """
        attached = {key: own for key, own in self._attached.items() if key != READINGS}
        inner = self._inner
        if isinstance(data, np.ndarray) and data.ndim == 1 and data.dtype.names is None:
            table = inner.table_of(_convert.real(data, "the readings").tobytes())
            attached[READINGS] = Attachment("csv", table.encode())
            # This table has its own headings, places and times.
            inner = inner.without_file().set('{"observation.read": null}')
            attached.pop(PLACES, None)
        elif not _data.is_path(data):
            attached[READINGS] = _data.attach(data)
        with _data.on_disk({key: own for key, own in attached.items() if key != FLOW}) as paths:
            if PLACES in paths:
                inner = inner.without_file().set(json.dumps({PLACES: paths[PLACES]}))
            file = os.fspath(data) if isinstance(data, (str, os.PathLike)) else paths[READINGS]
            return self._of(inner.with_data(file), attached)

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out in reading the data."""
        return self._inner.notes

    def _beside(self, stem: str) -> dict[str, str]:
        return {key: f"{stem}{NOUNS[key]}.{own.extension}" for key, own in self._attached.items()}

    def to_toml(self) -> str:
        """The text of a preset file, which the window opens.

        Text cannot hold data that came from memory. It then names files for them, and warns; `save` writes those.
        """
        files = self._beside("")
        if files:
            names = " and ".join(files.values())
            warnings.warn(f"the text names {names} for data that are only in memory; use `save`", stacklevel=2)
        return self._inner.to_toml(json.dumps(files), None)

    def save(self, path: File) -> list[Path]:
        """Writes a preset file, and beside it the data that came from memory. Returns the files."""
        target = Path(path).absolute()
        stem = f"{target.with_suffix('')}-"
        text = self._inner.to_toml(json.dumps(self._beside(stem)), os.fspath(target.parent))
        written = [Path(own.write(stem + NOUNS[key])) for key, own in self._attached.items()]
        target.write_text(text, encoding="utf-8")
        return [target, *written]

    def simulate(self) -> NDArray[Any]:
        """The observation of the preset's sources, with its noise, or else its measured data.

        A field on the nodes has the shape (ny + 1, nx + 1). Sensors give rows of x, y and u, and a series gives
        records of x, y, t and u. `solve` takes each of these.
        """
        return _convert.from_npy(self._inner.simulate())

    def solve(self, data: Data | None = None, adapt: bool = False) -> Result:
        """Recovers the sources, from `data` if they are given. `adapt` applies the remedies that warnings offer."""
        preset = self if data is None else self.with_data(data)
        return Result(preset._inner.solve(bool(adapt)), preset)

    def posterior(self, data: Data | None = None) -> Posterior:
        """Draws all that the data allow: `solve(data).posterior()`."""
        return self.solve(data).posterior()

    def plan(self, count: int) -> dict[str, Any]:
        """Where to take `count` more readings: `solve().plan(count)`."""
        return self.solve().plan(count)

    def sweep(self, vary: Mapping[str, Iterable[Any]], repeats: int | None = None) -> dict[str, NDArray[Any]]:
        """Solves for each value of a key, or each pair of values of two, as in `{"time.final": [0.1, 0.2]}`.

        Returns the columns of `backdrift sweep --csv`, which `pandas.DataFrame` takes. With `repeats`, each point is
        solved with so many seeds, and gets a success rate and quartiles.
        """
        axes = json.loads(_convert.to_json(_convert.checked(vary)))
        for key, values in axes.items():
            if not isinstance(values, list):
                raise InputError(f"{key}: needs a list of values to try, not {values!r}")
        if not axes:
            raise InputError("a sweep needs a key and its values, such as {'time.final': [0.1, 0.2]}")
        draws = None if repeats is None else _convert.count(repeats, "repeats")
        return _convert.to_arrays(self._inner.sweep(json.dumps(list(axes.items())), draws))

    def suggest(self) -> dict[str, Any]:
        """Chooses β and τ from the data alone. Returns settings for `set`."""
        settings: dict[str, Any] = json.loads(self._inner.suggest())
        return settings

    def operator(self) -> Operator:
        """The operator L of this medium and these readings, with nothing fitted."""
        return Operator(self._inner)

    def iterates(self) -> Iterator[Iterate]:
        """The iterates of stage one: `operator().iterates()`."""
        return self.operator().iterates()

    def write_handout(self, path: File) -> list[Path]:
        """Writes a student's copy, with the observation and without the sources. Returns the files to hand out."""
        if self._attached:
            raise InputError("this preset has data that are only in memory; `save` it, and open that file")
        return [Path(file) for file in self._inner.write_handout(os.fspath(path))]

    def score(self, answer: Iterable[Any]) -> dict[str, Any]:
        """Marks rows of x, y and intensity, or a result's `sources`, against the preset's own sources."""
        fields: dict[str, Any] = json.loads(self._inner.score(_convert.source_bytes(answer)))
        return fields

    def __repr__(self) -> str:
        return f"<backdrift.Preset {self._inner.name!r}>"


def _is_replaced(key: str, settings: Mapping[str, Any]) -> bool:
    """Whether the settings give `key` another value. Readings from memory stay until they are named themselves."""
    return key in settings or (key != READINGS and any(key.startswith(f"{other}.") for other in settings))


def presets() -> list[str]:
    """The names of the built-in presets."""
    return _native.presets()


def solve(data: Data, adapt: bool = False, settings: Mapping[str, Any] | None = None) -> Result:
    """Recovers the sources from data alone, and fits the medium: `Preset.from_data(data, settings).solve()`."""
    return Preset.from_data(data, settings).solve(adapt=adapt)
