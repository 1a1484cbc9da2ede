"""The result of a solve."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._posterior import Posterior

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Source:
    """A recovered source. Only the refined method gives the uncertainties."""

    position: NDArray[np.float64]
    """[x, y]"""
    intensity: float
    """The released mass, or its rate for a steady release; negative for a sink."""
    position_covariance: NDArray[np.float64] | None
    """2 × 2, from noise and discretisation error."""
    intensity_sd: float | None
    time: float | None
    """When it was released, if each source has a fitted time of its own."""
    time_sd: float | None
    resolution: float | None
    """Two equal sources closer together than this would have been reported as this one."""


@dataclass(frozen=True)
class ResultWarning:
    """A reason to doubt a result."""

    code: str
    message: str
    remedy: dict[str, Any] | None
    """Settings under which the data fit better, for `Preset.set`."""


def _source(fields: dict[str, Any]) -> Source:
    covariance = fields.get("position_covariance")
    return Source(
        position=np.array(fields["position"], dtype=float),
        intensity=fields["intensity"],
        position_covariance=None if covariance is None else np.array(covariance, dtype=float),
        **{name: fields.get(name) for name in ("intensity_sd", "time", "time_sd", "resolution")},
    )


def _frame(table: str) -> pd.DataFrame:
    import pandas as pd

    columns, rows = json.loads(table)
    return pd.DataFrame(rows, columns=columns)


class Result:
    """What a solve found. A notebook shows it as a figure."""

    sources: list[Source]
    """The strongest first."""
    warnings: list[ResultWarning]
    """The gravest first."""
    notes: list[str]
    """What was assumed or left out in reading the data."""

    def __init__(self, inner: _native.Solution, notes: list[str]) -> None:
        self._inner, self._json, self.notes = inner, inner.json(), notes
        fields = self.to_dict()
        self.sources = [_source(source) for source in fields["sources"]]
        self.warnings = [ResultWarning(one["code"], one["message"], one.get("remedy")) for one in fields["warnings"]]

    def to_dict(self) -> dict[str, Any]:
        """The whole result, as `backdrift solve --json` prints it."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    def to_frame(self) -> pd.DataFrame:
        """A row for each source. It needs pandas."""
        return _frame(self._inner.source_table())

    def readings(self) -> pd.DataFrame:
        """A row for each reading, with its fitted value. It needs pandas."""
        return _frame(self._inner.reading_table())

    def posterior(self) -> Posterior:
        """Draws all that the data allow. It takes a few seconds, and needs the refined method."""
        return Posterior(self._inner.posterior())

    def explain(self) -> str:
        """Each move of the search with the terms of its score, as `backdrift solve --explain` prints them."""
        return self._inner.explain()

    def to_svg(self, *views: str) -> str:
        """The figure, or these views of it, such as "observation", "recovered" and "residual"."""
        return self._inner.svg(list(views))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        return "\n".join(self._inner.sentences())
