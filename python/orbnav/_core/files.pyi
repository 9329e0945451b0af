from collections.abc import Sequence

from numpy.typing import ArrayLike

from orbnav._core.environment import Environment
from orbnav._core.forces import DensityProfile

def encode_environment(
    epoch: str,
    julian_date: Sequence[float],
    environment: Environment,
    field: tuple[float, float, ArrayLike, ArrayLike] | None,
    densities: Sequence[DensityProfile],
    state: ArrayLike,
    mass: float | None,
    /,
) -> bytes: ...
