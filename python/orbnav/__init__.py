"""Orbit propagation, orbit determination and navigation about the Earth, the Moon and Mars.

Units are SI and radians.
"""

import lazy_loader

from orbnav import _core

__version__ = _core.version
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
