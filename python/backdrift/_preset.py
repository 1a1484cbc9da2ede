"""An experiment, and the ways to change and solve it."""

from __future__ import annotations

import datetime
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _data, _native
from ._data import Data
from ._native import InputError
from ._operator import Operator
from ._posterior import Posterior
from ._result import Result


def _plain(value: object) -> Any:
    if isinstance(value, (datetime.date, np.datetime64)):
        return str(value).replace(" ", "T")
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(type(value).__name__)


def _json(settings: Mapping[str, Any]) -> str:
    if not isinstance(settings, Mapping):
        raise InputError("settings must be a dict of dotted keys, such as {'time.final': 0.5}")
    for key, value in settings.items():
        try:
            json.dumps(value, default=_plain, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(f"{key}: needs a finite number, text, a list, a dict or None, not {value!r}") from None
    return json.dumps({str(key): value for key, value in settings.items()}, default=_plain)


class Preset:
    """A valid experiment: domain, medium, time, data and the solver's settings. It never changes.

    `name` is a preset file, or else one of `presets()`.
    """

    def __init__(self, name: str | os.PathLike[str]) -> None:
        if not isinstance(name, (str, os.PathLike)):
            raise InputError(f"a preset is named by a path or a built-in name, not by {type(name).__name__}")
        self._inner = _native.Preset.open(os.fspath(name))

    @classmethod
    def _of(cls, inner: _native.Preset) -> Preset:
        preset = cls.__new__(cls)
        preset._inner = inner
        return preset

    @classmethod
    def from_toml(cls, text: str) -> Preset:
        """Reads a preset from its text. Its files are looked for from the current folder."""
        return cls._of(_native.Preset.from_toml(text))

    @classmethod
    def from_data(cls, data: Data, settings: Mapping[str, Any] | None = None) -> Preset:
        """Makes a scene for data that come with none. `settings` say how to read them, or change that scene."""
        text = _json({} if settings is None else settings)
        return cls._of(_data.read(data, lambda file: _native.Preset.from_data(file, text)))

    def set(self, settings: Mapping[str, Any]) -> Preset:
        """A copy with these dotted keys set, as in `{"time.final": 0.5}`. `None` restores a key's default."""
        return self._of(self._inner.set(_json(settings)))

    def with_data(self, data: Data) -> Preset:
        """A copy that has these readings in the place of its own.

        `data` is a path, a DataFrame, a dict of arrays or a picture as an array. A table has the columns x, y and u,
        and perhaps t and sd; other names, dates and limits such as "<0.1" are read as they are in a file.
        """
        return self._of(_data.read(data, self._inner.with_data))

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out in reading the data."""
        return self._inner.notes

    def to_toml(self) -> str:
        """The text of a preset file, which the window opens. It does not hold data that came from memory."""
        return self._inner.to_toml()

    def solve(self, data: Data | None = None, adapt: bool = False) -> Result:
        """Recovers the sources, from `data` if they are given. `adapt` applies the remedies that warnings offer."""
        preset = self if data is None else self.with_data(data)
        return Result(preset._inner.solve(bool(adapt)), preset.notes)

    def posterior(self, data: Data | None = None) -> Posterior:
        """Draws all that the data allow: `solve(data).posterior()`."""
        return self.solve(data).posterior()

    def operator(self) -> Operator:
        """The operator L of this medium and these readings, with nothing fitted."""
        return Operator(self._inner.operator())

    def __repr__(self) -> str:
        return f"<backdrift.Preset {self._inner.name!r}>"


def presets() -> list[str]:
    """The names of the built-in presets."""
    return _native.presets()


def solve(data: Data, adapt: bool = False, settings: Mapping[str, Any] | None = None) -> Result:
    """Recovers the sources from data alone, and fits the medium: `Preset.from_data(data, settings).solve()`."""
    return Preset.from_data(data, settings).solve(adapt=adapt)
