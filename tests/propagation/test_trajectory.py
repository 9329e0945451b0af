import pickle

import numpy as np
import oem
import pytest

import orbnav as on
from orbits import EPOCH, distance, orbit
from orbnav.formats.oem import read_oem

BURN = on.ImpulsiveBurn(EPOCH + 2345.6, [0, 30, 0], frame="RTN")


@pytest.fixture(scope="module")
def run():
    return on.propagate(orbit(), [on.Gravity("egm96", 8), BURN], 6000, output_step=30)


def test_rows_run_from_zero_to_the_end_inclusive():
    def rows(duration, step):
        return on.propagate(orbit(), duration=duration, output_step=step).elapsed.tolist()

    assert rows(100, 40) == [0, 40, 80, 100]
    assert rows(-100, 50) == [0, -50, -100]
    assert rows(0.3, 0.1) == [0, 0.1, 0.2, 0.3]
    assert rows(0, 10) == [0]
    assert rows(1e-9, 1e6) == [0, 1e-9]


def test_at_changes_frame_and_centre(run):
    expected = run.orbit_at(1000.5).to("MOON_PA", "moon").state
    np.testing.assert_allclose(run.at(EPOCH + 1000.5, "MOON_PA", "moon"), expected, rtol=1e-14)
    assert run.at([str(EPOCH + 5), str(EPOCH + 6)]).shape == (2, 6)


def test_a_pickle_answers_as_the_original(run):
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(run)).at([7.7, 4000]), run.at([7.7, 4000]))


def test_areocentric_and_areographic_altitude_part_by_the_flattening():
    run = on.propagate(on.Orbit("mars", EPOCH, [0, 0, 3800e3, 3300, 0, 0], "MARS_FIXED"), duration=0.0)
    assert run.altitude() - run.altitude("sphere") == pytest.approx(3396.19e3 - 3376.20e3)
    assert run.ground_track()[0] == pytest.approx(np.pi / 2)


@pytest.mark.parametrize("name", ["out.oem", "out.xml"])
def test_an_oem_breaks_at_a_burn_and_reads_back(run, tmp_path, name):
    run.to("EME2000").save(tmp_path / name, name="SAT")
    theirs = oem.OrbitEphemerisMessage.open(tmp_path / name)
    assert [segment.metadata["REF_FRAME"] for segment in theirs.segments] == ["EME2000"] * 2
    np.testing.assert_allclose(theirs.states[-1].position * 1e3, run.at(6000, "EME2000")[:3], rtol=1e-15)
    times = [11.1, 2340, 2345.6, 2345.7, 5999]
    loaded = on.Trajectory.load(tmp_path / name)
    np.testing.assert_allclose(loaded.at(times, "ICRF"), run.at(times), rtol=0, atol=1e-4)
    loaded.save(tmp_path / "again.oem")
    assert len(read_oem(tmp_path / "again.oem").segments) == 2


def test_a_frozen_frame_keeps_its_epoch_in_an_oem(tmp_path):
    run = on.propagate(orbit("moon", a=3000e3), duration=-5000, output_step=50, frame="MOON_OP")
    run.save(tmp_path / "moon.oem")
    assert distance(on.Trajectory.load(tmp_path / "moon.oem").at(EPOCH - 777, "ICRF"), run.at(-777, "ICRF")) < 1e-4


def test_a_csv_round_trips_with_its_products(run, tmp_path):
    run.save(tmp_path / "out.csv", columns=["elements", "altitude", "ground_track", "forces", "mass"])
    table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    np.testing.assert_array_equal(table["vz_km_s"], run.states[:, 5] / 1e3)
    np.testing.assert_allclose(table["i_deg"][0], 51.6)
    np.testing.assert_array_equal(table["altitude_km"], run.altitude() / 1e3)
    assert (table["gravity_m_s2"] < table["central_m_s2"] / 100).all()
    with pytest.warns(on.OrbnavWarning, match="not used.*a_km"):
        assert distance(on.Trajectory.load(tmp_path / "out.csv").states, run.states) < 1e-8


def test_a_gap_between_joined_trajectories_is_refused(run):
    joined = on.Trajectory.join([on.propagate(run.orbit_at(500), duration=100), on.propagate(orbit(), duration=100)])
    assert distance(joined.at(500), run.at(500)) < 1e-8
    with pytest.raises(on.InputError, match="in a gap"):
        joined.at(300)


@pytest.mark.parametrize("center", ["earth", "sun"])
def test_the_plot_shows_each_force(center, tmp_path):
    start = orbit(center, a=7e6 if center == "earth" else 2e11)
    figure = on.propagate(start, [on.ThirdBody("jupiter")], 6000).plot(tmp_path / "orbit.png")
    assert (tmp_path / "orbit.png").read_bytes().startswith(b"\x89PNG")
    assert "jupiter" in [line.get_label() for axes in figure.axes for line in axes.lines]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either a duration"),
        ({"duration": 1, "times": [1]}, "either a duration"),
        ({"duration": 1e9, "output_step": 1}, "1e.09 rows"),
        ({"duration": 1e15}, "1000 years"),
        ({"duration": 1e9, "integrator": on.RK4(1e-3)}, "lengthen the step"),
        ({"duration": np.nan}, "finite"),
        ({"duration": 1, "forces": [on.ThirdBody("earth")]}, "central body"),
        ({"duration": 1, "forces": [on.ThirdBody("sun")] * 2}, "sun twice"),
        ({"duration": 1, "forces": ["sun"]}, "class Force"),
        ({"duration": 1, "frame": "MARS_FIXED"}, "turns with mars"),
    ],
)
def test_bad_requests_name_their_cause(options, cause):
    with pytest.raises(on.InputError, match=cause):
        on.propagate(orbit(), **options)
