import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

import orbnav as on
from orbnav import lunar
from orbnav.cli import main
from orbnav.scenario.constellation import ConstellationScenario

EPOCH = "2027-03-01T00:00:00 UTC"
HEAD = {"epoch": EPOCH, "duration_days": 0.5}
ELEMENTS = {"a_km": 9000, "e": 0.5, "i_deg": 50, "raan_deg": 10, "argp_deg": 90, "true_anomaly_deg": 30}
SCENARIO = f"""
[constellation]
epoch = "{EPOCH}"
duration_days = 0.5
preset = "lncss"

[[relays]]
name = "gateway"
file = "nrho.oem"

[coverage]
points = 60
step_s = 600

[[sites]]
name = "south"
latitude_deg = -90
longitude_deg = 0

[[sites]]
name = "north"
latitude_deg = 90
longitude_deg = 0

[errors]
orbit_m = 4
clock_ns = 0
receiver_m = 3
"""


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_from_a_halo_orbit_through_its_oem_to_the_service(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    flight = ["--epoch", "2027-02-27", "--revolutions", "1", "-o", "nrho.oem", "--plot"]
    assert main(["halo", "--family", "l2-south", "--resonance", "9:2", *flight]) == 0
    Path("case.toml").write_text(SCENARIO)
    outputs = ["-o", "map.csv", "--timeline", "line.csv", "--windows", "windows.csv", "--plot"]
    capsys.readouterr()
    assert main(["coverage", "case.toml", "--json", *outputs]) == 0
    facts = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    south, north = facts["sites"].values()
    assert (south["fix_share"], north["fix_share"], facts["range_error_m"]) == (1, 0, 5)
    assert north["gdop"] is north["position_error_m"] is None
    assert facts["time_transfer"]["gateway"]["contact_share"] == 1
    assert len(facts["links"]) == 9 + 36
    assert np.mean([float(row["availability"]) for row in rows_of("map.csv")]) == facts["region"]["availability"]
    assert all((row["gdop"] == "") == (int(row["in_view"]) < 4) for row in rows_of("line.csv"))
    (contact,) = (row for row in rows_of("windows.csv") if (row["first"], row["second"]) == ("gateway", "earth"))
    assert (contact["end"], contact["duration_s"]) == ("2027-03-01T12:00:00.000", "43200.0")
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in ("nrho.png", "map.png"))
    assert main(["coverage", "case.toml"]) == 0
    text = capsys.readouterr().out
    assert "approximates" in text
    assert all("no fix" in line for line in text.splitlines() if line.startswith("north"))


def test_each_way_to_give_a_member_builds_what_python_builds(tmp_path):
    keys = {"epoch": EPOCH, "center": "moon", "frame": "MOON_OP", **ELEMENTS}
    forces = {"gravity": {"model": "grgm900c"}, "third_bodies": ["earth", "sun"]}
    alone = on.Scenario.from_dict({"orbit": keys, "forces": forces, "propagation": {"duration_days": 1}})
    trajectory = alone.propagate().sampled(np.arange(0, 86400, 120.0))
    for name in ("one.oem", "one.csv"):
        trajectory.save(tmp_path / name)
    trajectory.orbit_at(7200.0).save(tmp_path / "later.opm")
    satellites = [
        {"name": "elements", "frame": "MOON_OP", **ELEMENTS},
        *({"name": name, "file": name} for name in ("one.oem", "one.csv", "later.opm")),
        {"name": "flown", "file": "one.csv", "epoch": EPOCH},
    ]
    relays = [
        {"name": "frozen", "frozen": {"i_deg": 55, "period_hours": 24, "raan_deg": 90}},
        {"name": "halo", "halo": {"family": "l1-north", "perilune_km": 4000, "phase": 0.2}},
    ]
    mapping = {"constellation": HEAD, "satellites": satellites, "relays": relays}
    fleet = ConstellationScenario.from_dict(mapping, tmp_path).constellation
    for name in fleet.satellites:
        assert fleet.states(name, 40000.0) == pytest.approx(trajectory.at(40000.0), abs=0.05)
    design = lunar.frozen_orbit(EPOCH, math.radians(55), period=86400, raan=math.pi / 2)
    assert fleet.states("frozen", 0.0) == pytest.approx(design.to("ICRF").state)
    flight = lunar.Halo.find("l1-north", perilune=4000e3).fly(EPOCH, 43200, phase=0.2)
    assert fleet.states("halo", 0.0) == pytest.approx(flight.trajectory.states[0])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"constellation": HEAD}, "no navigation satellite"),
        ({"constellation": HEAD | {"preset": "lcns"}}, "did you mean 'lcrns'"),
        ({"constellation": HEAD | {"duration_days": -1}}, "duration_days must be above zero"),
        ({"orbit": {}}, "single spacecraft"),
        ({"coverage": {"mask": 5}}, "did you mean 'mask_deg'"),
        ({"coverage": {"latitude_deg": [-100, 0]}}, r"\[coverage\]: latitude_deg"),
        ({"errors": {"clock_ns": -1}}, r"\[errors\]: clock_ns"),
        ({"satellites": [{"name": "a"}]}, "satellite 'a': give exactly one"),
        ({"satellites": [{"name": "ely-1", **ELEMENTS}]}, "comes twice"),
        ({"relays": [{"name": "a", "halo": {"family": "l2-south", "perilune_km": 5}}]}, "relay 'a': .* runs from"),
        ({"relays": [{"name": "a", "frame": "ICRF", "frozen": {"i_deg": 55}}]}, "sets its own frame"),
        ({"stations": [{"name": "a", "latitude_deg": 0, "longitude_deg": 0}]}, r"\[\[sites\]\]"),
    ],
)
def test_bad_scenarios(tables, message):
    with pytest.raises(on.InputError, match=message):
        ConstellationScenario.from_dict({"constellation": HEAD | {"preset": "ely"}} | tables)
