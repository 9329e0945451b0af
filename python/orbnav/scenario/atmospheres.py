"""The key drag of [forces]: one section for each atmosphere."""

from pathlib import Path

from orbnav.forces import Atmosphere, Exponential, HarrisPriester, MarsMean
from orbnav.scenario.schema import Section


class _DragSection(Section, frozen=True, kw_only=True, tag_field="atmosphere"):
    pass


class HarrisPriesterSection(_DragSection, frozen=True, kw_only=True, tag="harris-priester"):
    exponent: float = HarrisPriester.exponent

    def build(self, folder: Path | None) -> Atmosphere:
        return HarrisPriester(self.exponent)


class ExponentialSection(_DragSection, frozen=True, kw_only=True, tag="exponential"):
    density_kg_m3: float
    altitude_km: float
    scale_height_km: float

    def build(self, folder: Path | None) -> Atmosphere:
        return Exponential(self.density_kg_m3, 1e3 * self.altitude_km, 1e3 * self.scale_height_km)


class MarsMeanSection(_DragSection, frozen=True, kw_only=True, tag="mars-mean"):
    scale: float = 1.0

    def build(self, folder: Path | None) -> Atmosphere:
        return MarsMean(self.scale)


DragSection = HarrisPriesterSection | ExponentialSection | MarsMeanSection
