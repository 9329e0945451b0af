import json

import numpy as np
import oem
import pytest

import orbnav as on
from orbits import distance, orbit
from orbnav.cli import main
from orbnav.formats.oem import read_oem
from orbnav.formats.opm import read_opm


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compare(capsys, *words):
    capsys.readouterr()
    assert main(["compare", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_round_trip_through_formats_frames_centres_and_scales(capsys):
    run = on.propagate(orbit(), duration=3000, output_step=60)
    run.save("a.csv")
    assert (
        main(["convert", "a.csv", "-o", "b.oem", "--frame", "moon_pa", "--center", "moon", "--time-scale", "TDB"]) == 0
    )
    metadata = oem.OrbitEphemerisMessage.open("b.oem").segments[0].metadata
    assert [metadata[key] for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")] == ["MOON", "MOON_PA", "TDB"]
    assert main(["convert", "b.oem", "-o", "c.xml", "--frame", "ITRF", "--center", "earth", "--time-scale", "GPS"]) == 0
    facts = compare(capsys, "c.xml", "a.csv")
    assert facts["count"] == 51
    assert facts["max_m"]["position"] < 1e-3


def test_compare_finds_an_offset_on_each_axis(capsys):
    run = on.propagate(orbit(), duration=3000, output_step=30)
    run.save("reference.oem")
    times = np.arange(7.0, 3500, 100)
    states = on.propagate(orbit(), times=times).states.copy()
    states[:, :3] += np.array([1, -20, 300]) @ on.frames.rtn_axes(states)
    on.Trajectory.from_states("earth", run.epoch + times, states).save("offset.csv")
    facts = compare(capsys, "offset.csv", "reference.oem", "-o", "out.csv", "--plot")
    assert facts["count"] == 30
    assert list(facts["rms_m"].values())[:3] == pytest.approx([1, 20, 300], abs=1e-3)
    assert np.loadtxt("out.csv", delimiter=",", skiprows=1, usecols=2) == pytest.approx(-20, abs=1e-3)

    on.propagate(orbit(epoch="2020-01-01"), duration=60).save("early.csv")
    assert main(["compare", "early.csv", "reference.oem"]) == 2
    assert "share no time" in capsys.readouterr().err


def test_messages_keep_what_else_they_hold(reference):
    assert main(["convert", str(reference / "formats/opm/OPMExample2.opm"), "-o", "a.xml", "--frame", "ICRF"]) == 0
    message = read_opm("a.xml")
    assert (message.frame, message.mass, len(message.maneuvers)) == ("ICRF", 1913, 2)

    source = reference / "formats/oem/OEMExample1.oem"
    assert main(["convert", str(source), "-o", "b.oem", "--frame", "MARS_FIXED"]) == 0
    before, after = (
        [one for part in read_oem(path).segments for one in part.covariances] for path in (source, "b.oem")
    )
    assert len(after) == 3
    for old, new in zip(before, after, strict=True):
        assert new.frame == (old.frame or "EME2000")
        np.testing.assert_allclose(new.matrix, old.matrix)


def test_every_published_orbit_file_converts(reference):
    files = [path for kind in ("oem", "opm", "sp3") for path in (reference / "formats" / kind).iterdir()]
    assert len(files) == 10
    for path in files:
        choice = ["--satellite", "C01"] if path.suffix == ".sp3" and "stella" not in path.name else []
        assert main(["convert", str(path), "-o", "out.csv", "--frame", "ICRF", *choice]) == 0, path
        assert np.isfinite(on.Trajectory.load("out.csv").states).all()


def test_a_laser_orbit_flies_as_its_sp3_file_says(reference):
    stella = on.Trajectory.load(reference / "formats/sp3/nsgf.orb.stella.v00.sp3")
    forces = [on.Gravity("egm96"), on.ThirdBody("sun"), on.ThirdBody("moon"), on.SolidTides()]
    flown = on.propagate(stella.orbit_at(0), forces, times=stella.elapsed[:30], frame="ITRF")
    assert distance(flown.states, stella.states[:30]) < 3
