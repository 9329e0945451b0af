"""One day of low orbit at 1 cm, beside satkit and heyoka"""

import warnings
from functools import partial
from pathlib import Path

import numpy as np

import orbnav as on
from bench.harness import print_table
from bench.speed import _heyoka, _satkit
from bench.speed._day import DEGREES, STEPS, TOLERANCES, cloud, cost, fly, fly_many, loosest

MEMBERS = 256
HEYOKA_DEGREES = (4, 20)  # at degree 70 each tolerance takes it minutes to compile


def _ours(degree: int, kind: type[on.Integrator], settings: tuple[float, ...]) -> tuple[float, float, float]:
    """The setting, and the seconds for one trajectory and for each member of an ensemble."""
    with warnings.catch_warnings(action="ignore", category=on.OrbnavWarning):
        setting = loosest(lambda value: fly(degree, kind(value)), fly(degree, on.RK78(1e-15)), settings)
    many = cost(partial(fly_many, degree, kind(setting), cloud(MEMBERS)), 3) / MEMBERS
    return setting, cost(partial(fly, degree, kind(setting)), 15), many


def run(folder: Path) -> None:
    rows = []
    for degree in DEGREES:
        peer, peer_setting, peer_end = _satkit.best(degree)
        apart = np.linalg.norm(peer_end[:3] - fly(degree, on.RK78(1e-15))[:3])
        sides = [(f"satkit, {1e3 * apart:.1f} mm from us", peer_setting, peer, None, None)]
        if degree in HEYOKA_DEGREES:
            taylor = _heyoka.best(degree)
            sides.append(("heyoka", taylor.setting, taylor.single, taylor.batch, taylor.compiling))
        for kind, settings in ((on.RK78, TOLERANCES), (on.GaussJackson, STEPS)):
            setting, single, many = _ours(degree, kind, settings)
            sides.append(("orbnav", f"{kind.__name__} {setting:.3g}", single, many, None))
        for name, setting, single, many, compiling in sides:
            each = [1e3 * many, peer / many] if many else ["", ""]
            rows.append([degree, name, setting, 1e3 * single, peer / single, *each, compiling or ""])
    header = ["degree", "", "setting", "one, ms", "x satkit", "each of many, ms", "x satkit", "compiling, s"]
    print_table(f"CPU time on one core ({on._core.instruction_set})", header, rows)
