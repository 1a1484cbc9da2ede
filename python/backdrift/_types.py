"""Types of optional packages. At run time they stand for anything, so that annotations can be read without them."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
else:
    Axes = DataFrame = Any


class Labelled(Protocol):
    """A Dataset or a DataArray of xarray."""

    def to_dataframe(self) -> DataFrame: ...


File: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = File | DataFrame | Labelled | Mapping[str, Any] | NDArray[Any]

__all__ = ["Axes", "Data", "DataFrame", "File"]
