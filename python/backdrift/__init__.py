"""Finds where and how much was released, from what has spread and drifted.

>>> import backdrift
>>> result = backdrift.Preset("still-water").set({"time.final": 0.5}).solve()
>>> len(result.sources)
4

A solve releases the interpreter's lock, and Ctrl+C stops it. Bad input raises `InputError`.

The method is that of Biccari, Song, Yuan and Zuazua, "A two-stage numerical approach for the sparse initial source
identification of a diffusion-advection equation", followed by refinement off the grid.
"""

from ._native import VERSION, InputError
from ._operator import Iterate, Operator
from ._posterior import Draw, Posterior
from ._preset import Preset, presets, solve
from ._result import Result, ResultWarning, Source

__version__ = VERSION
__all__ = [
    "Draw",
    "InputError",
    "Iterate",
    "Operator",
    "Posterior",
    "Preset",
    "Result",
    "ResultWarning",
    "Source",
    "presets",
    "solve",
]
