import pickle
from itertools import pairwise

import numpy as np
import pytest

import orbnav as on
from orbnav.lunar import Halo, shooting

EPOCH = "2027-03-01"
FORCES = [on.Gravity("grgm900c", 2), on.ThirdBody("earth"), on.ThirdBody("sun")]


@pytest.fixture(scope="module")
def nrho():
    halo = Halo.find("l2-south", resonance="9:2")
    return halo.fly(EPOCH, 20 * halo.period)


def assert_continuous(flight, forces=FORCES):
    """Fly each arc again, in other steps."""
    for start, end in pairwise(flight.patch_points):
        miss = on.propagate(start, forces, end.epoch - start.epoch, integrator=on.RK78(1e-15)).states[-1] - end.state
        assert np.linalg.norm(miss[:3]) < 1
        assert np.linalg.norm(miss[3:]) < 1e-3
        assert flight.trajectory.at(end.epoch) == pytest.approx(end.state, abs=0.1)


def test_twenty_revolutions_of_the_nrho_are_continuous_and_still_an_nrho(nrho):
    assert_continuous(nrho)
    assert nrho.patch_points[-1].epoch - on.Epoch(EPOCH) == pytest.approx(20 * nrho.halo.period)
    assert len(nrho.perilunes) == 20
    assert ((nrho.perilunes > 3100e3) & (nrho.perilunes < 3650e3)).all()
    assert nrho.halo.system.from_icrf(nrho.trajectory.states, nrho.trajectory.epochs)[:, 2].min() < -0.17


def test_its_oem_reads_back_between_the_rows(nrho, tmp_path):
    pickle.loads(pickle.dumps(nrho)).trajectory.save(tmp_path / "nrho.oem")
    times = np.linspace(0, nrho.trajectory.elapsed[-1], 30_011)
    error = on.Trajectory.load(tmp_path / "nrho.oem").at(times) - nrho.trajectory.at(times)
    assert np.abs(error[:, :3]).max() < 0.1
    assert np.abs(error[:, 3:]).max() < 1e-4


@pytest.mark.parametrize(
    ("family", "perilune", "phase"),
    [("l1-north", 3000e3, 0.5), ("l1-south", 50000e3, 0.1), ("l2-north", 40000e3, 0.9), ("l2-north", 6000e3, 0.45)],
)
def test_other_orbits_and_phases(family, perilune, phase):
    halo = Halo.find(family, perilune=perilune)
    flight = halo.fly(EPOCH, 2.3 * halo.period, phase=phase)
    assert_continuous(flight)
    start = halo.system.from_icrf(flight.trajectory.states[0], EPOCH)
    assert np.linalg.norm(start[:3] - halo.states(phase)[:3]) < 0.06


def test_with_sunlight_and_a_mass(nrho):
    forces = [*FORCES, on.SolarPressure(cr=1.3, area=20.0)]
    assert_continuous(nrho.halo.fly(EPOCH, 3 * nrho.halo.period, forces, mass=1000.0), forces)


def test_least_change_is_the_pseudoinverse():
    random = np.random.default_rng(1)
    transitions, gaps = random.normal(size=(4, 6, 6)), random.normal(size=(4, 6))
    jacobian = -np.eye(24, 30, 6)
    for k, block in enumerate(transitions):
        jacobian[6 * k : 6 * k + 6, 6 * k : 6 * k + 6] = block
    expected = -np.linalg.pinv(jacobian) @ gaps.ravel()
    assert shooting._least_change(transitions, gaps, 0).ravel() == pytest.approx(expected)


def test_failures_say_why(nrho, monkeypatch):
    with pytest.raises(on.InputError, match="add the Earth"):
        nrho.halo.fly(EPOCH, 1e6, FORCES[:1])
    with pytest.raises(on.RunError, match="hits the Moon"):
        Halo.find("l2-south", perilune=1738e3).fly(EPOCH, 3e6)
    monkeypatch.setattr(shooting, "_MOST_ITERATIONS", 2)
    with pytest.raises(on.RunError, match=r"still miss each other.*2,500 to 8,000 km"):
        nrho.halo.fly(EPOCH, 1e6)
