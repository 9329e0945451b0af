"""What it takes to repeat a run: versions, and checksums of the data."""

import hashlib
import platform
from collections.abc import Iterable
from importlib import metadata, util
from pathlib import Path

import astropy_iers_data

from orbnav import _core
from orbnav.gravity import builtin

_PACKAGES = ("numpy", "pyerfa", "jplephem", "de421", "de405", "astropy-iers-data", "sgp4", "pymsis")


def versions() -> list[tuple[str, str]]:
    """Return the versions of orbnav, Python, and the installed packages that hold models or data."""
    rows = [("orbnav", f"{_core.version} ({_core.instruction_set})"), ("Python", platform.python_version())]
    installed = (name for name in _PACKAGES if next(iter(metadata.distributions(name=name)), None))
    return rows + [(name, metadata.version(name)) for name in installed]


def _sha256(*paths: Path) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def checksums(files: Iterable[Path]) -> list[tuple[str, str]]:
    """Return the SHA-256 of the files that a run read, and of the installed data that it may have drawn on."""
    rows = [(path.name, _sha256(path)) for path in files if path.is_file()]
    iers = astropy_iers_data.IERS_B_FILE, astropy_iers_data.IERS_A_FILE, astropy_iers_data.IERS_LEAP_SECOND_FILE
    rows += [(f"IERS {Path(name).name}", _sha256(Path(name))) for name in iers]
    rows += [(f"built-in {path.stem}", _sha256(path)) for path in sorted(Path(builtin.__file__).parent.glob("*.npz"))]
    for name in ("de421", "de405"):
        if (package := util.find_spec(name)) and package.origin:
            rows.append(
                (f"{name} (its .npy files in order)", _sha256(*sorted(Path(package.origin).parent.glob("*.npy"))))
            )
    return rows
