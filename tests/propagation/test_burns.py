import numpy as np
import pytest

import orbnav as on
from orbits import EPOCH, GM_EARTH, kepler, orbit

INTEGRATORS = [on.RK78(), on.GaussJackson(30), on.RK4(1.0)]


def test_a_hohmann_transfer_ends_on_the_target_circle():
    low, high = 7000e3, 42164e3
    a = (low + high) / 2
    first = np.sqrt(GM_EARTH * (2 / low - 1 / a)) - np.sqrt(GM_EARTH / low)
    second = np.sqrt(GM_EARTH / high) - np.sqrt(GM_EARTH * (2 / high - 1 / a))
    burns = [
        on.ImpulsiveBurn(EPOCH, [first, 0, 0], frame="VNB", isp=300),
        on.ImpulsiveBurn(EPOCH + np.pi * np.sqrt(a**3 / GM_EARTH), [0, second, 0], frame="RTN", isp=300),
    ]
    run = on.propagate(orbit(a=low, e=0), burns, 30000, output_step=30000)
    np.testing.assert_allclose(run.elements().a, [low, high], rtol=1e-10)
    assert run.elements().e[1] < 1e-10
    np.testing.assert_allclose(run.masses(), [500, 500 * np.exp(-(first + second) / (300 * 9.80665))])


@pytest.mark.parametrize("integrator", INTEGRATORS, ids=repr)
def test_nothing_is_interpolated_across_an_impulse(integrator):
    kick = np.array([0, 0, 0, 10, -20, 30])
    run = on.propagate(
        orbit(), [on.ImpulsiveBurn(EPOCH + 1000.1, kick[3:])], 3000, output_step=500, integrator=integrator
    )
    before = kepler(orbit().state, 1000.1)
    for offset in (-20, -1e-3, 0, 1e-6, 20):
        expected = kepler(before + kick * (offset > 0), offset)
        np.testing.assert_allclose(run.at(EPOCH + 1000.1 + offset), expected, rtol=0, atol=2e-5)


@pytest.mark.parametrize("integrator", INTEGRATORS, ids=repr)
def test_a_finite_burn_obeys_the_rocket_equation(integrator):
    far = on.Orbit("earth", EPOCH, [1e13, 0, 0, 0, 100, 0], mass=1000)
    run = on.propagate(far, [on.FiniteBurn(EPOCH + 33.3, 1000, [0, 0, 400], isp=250)], 2000, integrator=integrator)
    left = 1000 - 400 / (250 * 9.80665) * 1000
    assert run.masses()[-1] == pytest.approx(left, rel=1e-14)
    assert run.states[-1, 5] == pytest.approx(250 * 9.80665 * np.log(1000 / left), rel=1e-9)


def test_flying_back_undoes_burns_and_restores_the_mass():
    forces = [
        on.ImpulsiveBurn(EPOCH, [50, 20, 10], frame="VNB", isp=200),
        on.FiniteBurn(EPOCH + 500, 600, [0, 30, 30], frame="RTN", isp=100),
        on.ImpulsiveBurn(EPOCH + 800, [5, 60, -300], frame="RTN", isp=200),
        on.ImpulsiveBurn(EPOCH + 2000, [5, 5, 5]),  # at the very end, so not yet made
        on.SolarPressure(cr=1, area=1000),
    ]
    there = on.propagate(orbit(), forces, 2000, output_step=100)
    back = on.propagate(there.orbit_at(2000), forces, -2000, output_step=100)
    np.testing.assert_allclose(back.states[::-1], there.states, rtol=0, atol=1e-5)
    np.testing.assert_allclose(back.masses()[::-1], there.masses(), rtol=1e-13)


def test_running_out_of_mass_or_having_none_is_refused():
    burn = on.FiniteBurn(EPOCH, 5000, [400, 0, 0], isp=250)
    with pytest.raises(on.InputError, match="more than the spacecraft's 500 kg"):
        on.propagate(orbit(), [burn], 6000)
    with pytest.raises(on.InputError, match="needs the spacecraft's mass"):
        on.propagate(orbit(mass=None), [burn], 60)
