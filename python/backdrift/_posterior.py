"""All the answers that the data allow."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Draw:
    """One set of sources that explains the data, the strongest first.

    Attributes:
        positions: A row [x, y] for each source.
        intensities: The mass or the rate of each.
        times: When each was released, if each source has a time of its own.
    """

    positions: NDArray[np.float64]
    intensities: NDArray[np.float64]
    times: NDArray[np.float64] | None

    def __len__(self) -> int:
        return len(self.intensities)


class Posterior:
    """The number, the places and the intensities of the sources, as draws from their posterior.

    Attributes:
        draws: They are all equally likely.
        count: The probability of 0, 1, 2, … sources.
        regions: The probability of at least one source in each named region of the scene.
        converged: Whether independent chains agreed before the budget ran out. If not, the chances are rough.
        effective_draws: How many of the draws count as independent.
    """

    draws: list[Draw]
    count: NDArray[np.float64]
    regions: dict[str, float]
    converged: bool
    effective_draws: float

    def __init__(self, text: str) -> None:
        fields = json.loads(text)
        self.draws = [_draw(draw["sources"]) for draw in fields["draws"]]
        self.count = np.array(fields["count"], dtype=float)
        self.regions = {region["name"]: region["probability"] for region in fields["regions"]}
        self.converged, self.effective_draws = fields["converged"], fields["effective_draws"]

    def chance_in(self, contains: Callable[[float, float], bool]) -> float:
        """The probability that at least one source lies at an x and a y for which `contains` holds."""
        return sum(any(contains(x, y) for x, y in draw.positions) for draw in self.draws) / len(self.draws)

    def __repr__(self) -> str:
        counts = ", ".join(f"{count}: {chance:.0%}" for count, chance in enumerate(self.count) if chance >= 0.005)
        return f"<backdrift.Posterior of {len(self.draws)} draws; sources {counts}>"


def _draw(sources: list[dict[str, float]]) -> Draw:
    def column(name: str) -> NDArray[np.float64]:
        return np.array([source[name] for source in sources], dtype=float)

    has_times = any("time" in source for source in sources)
    return Draw(column("position").reshape(-1, 2), column("intensity"), column("time") if has_times else None)
