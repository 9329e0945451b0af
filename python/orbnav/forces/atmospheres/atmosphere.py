"""What every atmosphere has."""

from abc import ABC, abstractmethod
from typing import ClassVar

from orbnav import _core
from orbnav.forces.surroundings import Surroundings


class Atmosphere(ABC):
    """A model of density, for `Drag`. Heights are geodetic."""

    _body: ClassVar[str | None] = None  # the one body that it describes
    _bodies: ClassVar[tuple[str, ...]] = ()  # whose positions it needs

    @abstractmethod
    def _drag(self, surroundings: Surroundings, options: "_core.forces.DragOptions") -> "_core.forces.Force":
        """Return the core's drag in this atmosphere."""


def beyond_table(model: str, side: str, height: float) -> str:
    """Return the warning for flying "below" or "above" a table that ends at `height`."""
    layer = "lowest" if side == "below" else "highest"
    return f"the orbit went {side} {model} ({height / 1e3:g} km); the scale height of its {layer} layer was continued"
