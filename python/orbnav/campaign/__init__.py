"""One scenario, run over a grid of values and seeds."""

from orbnav.campaign.result import Sweep
from orbnav.campaign.running import sweep

__all__ = ["Sweep", "sweep"]
