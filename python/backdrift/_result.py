"""The result of a solve."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _convert, _native, _plot
from ._posterior import Posterior
from ._types import Axes, DataFrame, File

if TYPE_CHECKING:
    from ._preset import Preset
else:
    # A preset makes results, so its module cannot be imported here.
    Preset = Any


@dataclass(frozen=True, eq=False)
class Source:
    """A recovered source. Only the refined method gives the uncertainties.

    Attributes:
        position: [x, y]
        intensity: The released mass, or its rate for a steady release; negative for a sink.
        position_covariance: 2 × 2, from noise and discretisation error.
        intensity_sd: The standard deviation of the intensity.
        time: When it was released, if each source has a fitted time of its own.
        time_sd: The standard deviation of that time.
        resolution: Two equal sources closer together than this would have been reported as this one.
    """

    position: NDArray[np.float64]
    intensity: float
    position_covariance: NDArray[np.float64] | None
    intensity_sd: float | None
    time: float | None
    time_sd: float | None
    resolution: float | None


@dataclass(frozen=True)
class ResultWarning:
    """A reason to doubt a result.

    Attributes:
        code: A name that stays the same in later releases.
        message: A sentence for people.
        remedy: Settings under which the data fit better, for `Preset.set`.
    """

    code: str
    message: str
    remedy: dict[str, Any] | None


def _source(fields: dict[str, Any]) -> Source:
    covariance = fields.get("position_covariance")
    return Source(
        position=np.array(fields["position"], dtype=float),
        intensity=fields["intensity"],
        position_covariance=None if covariance is None else np.array(covariance, dtype=float),
        **{name: fields.get(name) for name in ("intensity_sd", "time", "time_sd", "resolution")},
    )


class Result:
    """What a solve found. A notebook shows it as a figure, and it can be pickled.

    Attributes:
        sources: The strongest first.
        warnings: The gravest first.
        notes: What was assumed or left out in reading the data.
    """

    sources: list[Source]
    warnings: list[ResultWarning]
    notes: list[str]

    def __init__(self, inner: _native.Solution, given: Preset) -> None:
        self._inner, self._json, self._given, self.notes = inner, inner.json(), given, given.notes
        fields = self.to_dict()
        self.sources = [_source(source) for source in fields["sources"]]
        self.warnings = [ResultWarning(one["code"], one["message"], one.get("remedy")) for one in fields["warnings"]]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_inner": self._inner.pickle()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _inner=_native.Solution.unpickle(state["_inner"]))

    def to_dict(self) -> dict[str, Any]:
        """The whole result, as `backdrift solve --json` prints it."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    def to_frame(self) -> DataFrame:
        """A row for each source. It needs pandas."""
        return _convert.to_frame(self._inner.source_table())

    def readings(self) -> DataFrame:
        """A row for each reading, with its fitted value. It needs pandas."""
        return _convert.to_frame(self._inner.reading_table())

    @property
    def preset(self) -> Preset:
        """The preset with its data, and with what was fitted in the place of its guesses, to three digits."""
        return self._given._of(self._given._inner.fitted_by(self._inner), self._given._attached)

    @property
    def history(self) -> dict[str, NDArray[Any]]:
        """The columns of `solve --history`, such as "objective", with a value for each iteration of stage one."""
        return _convert.to_arrays(self._inner.history_table())

    def field(self, name: str) -> NDArray[Any]:
        """One of "observation", "iterate", "dual", "adjoint", "final-state" and "residual".

        It has the form of `Preset.simulate`: on the nodes, the shape (ny + 1, nx + 1) with the lowest y first.
        """
        return _convert.from_npy(self._inner.field(str(name))[0])

    def log_likelihood(self, sources: Iterable[Any]) -> float:
        """The log-likelihood of rows of x, y and intensity, under the fitted medium, background and errors."""
        return self._inner.log_likelihood(_convert.source_bytes(sources))

    def posterior(self) -> Posterior:
        """Draws all that the data allow. It takes a few seconds, and needs the refined method."""
        return Posterior(self._inner.posterior())

    def plan(self, count: int) -> dict[str, Any]:
        """Where `count` more readings would tell most, as `backdrift plan --json` prints it."""
        fields: dict[str, Any] = json.loads(self._inner.plan(_convert.count(count, "count")))
        return fields

    def explain(self) -> str:
        """Each move of the search with the terms of its score, as `backdrift solve --explain` prints them."""
        return self._inner.explain()

    def plot(self, ax: Axes | None = None, field: str = "observation") -> Axes:
        """Draws a field, and the sources with their 95 % ellipses. It needs Matplotlib. Returns the axes."""
        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.gca()
        file, is_matrix = self._inner.field(str(field))
        origin = np.array(self._given["domain.origin"], dtype=float)
        corners = np.array([origin, origin + self._given["domain.size"]])
        _plot.draw_field(ax, _convert.from_npy(file), is_matrix, corners)
        _plot.draw_sources(ax, ((source.position, source.position_covariance) for source in self.sources))
        return ax

    def save_figure(
        self,
        path: File,
        *views: str,
        width: float | None = None,
        font_size: float | None = None,
        across: int | None = None,
        letters: bool = False,
        title: bool = True,
    ) -> None:
        """Writes the figure, or these views of it, as .pdf, .svg or .png.

        `width` is in millimetres and `font_size` in points. `across` is the number of views in a row. Without its
        `title` a figure has no caption either, and then its doubts come as warnings.
        """
        sheet = {"width": width, "font_size": font_size, "across": across}
        choices = _convert.to_json(sheet | {"has_letters": bool(letters), "is_untitled": not title})
        for doubt in self._inner.save_figure(os.fspath(path), list(views), choices):
            warnings.warn(doubt, stacklevel=2)

    def to_svg(self, *views: str) -> str:
        """The figure, or these views of it, such as "observation", "recovered" and "residual"."""
        return self._inner.svg(list(views))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        return "\n".join(self._inner.sentences())
