from dataclasses import replace

import numpy as np
import pytest

import orbnav as on
from orbits import distance, orbit

FORCES = [on.Gravity("egm96", 12), on.ThirdBody("moon"), on.SolarPressure(cr=1.2, area_to_mass=0.5)]


def cloud(start, count, metres=100.0):
    return start.state + np.random.default_rng(0).normal(size=(count, 6)) * np.repeat([metres, metres / 1e3], 3)


@pytest.mark.parametrize("integrator", [on.RK78(), on.GaussJackson(30)], ids=repr)
@pytest.mark.parametrize("metres", [1.0, 20e3])
def test_members_follow_their_own_runs_on_both_sides_through_their_own_shadows(integrator, metres):
    start, times = orbit(a=7000e3).to("ITRF"), [6000, -3000, 0, 50]
    states = cloud(start, 35, metres)
    ensemble = on.propagate_many(start, states, FORCES, times=times, frame="ITRF", integrator=integrator)
    for member in (0, 7, 31, 34):
        alone = on.propagate(replace(start, state=states[member]), FORCES, times=times, frame="ITRF")
        assert distance(ensemble.states[member], alone.states) < 1e-3


def test_threads_do_not_change_a_bit():
    one, many = (on.propagate_many(orbit(), cloud(orbit(), 130), FORCES, 3000, threads=n).states for n in (1, 3))
    np.testing.assert_array_equal(one, many)


@pytest.mark.parametrize("integrator", [on.RK78(), on.GaussJackson(30)], ids=repr)
def test_fallen_members_are_flagged_and_the_others_go_on(integrator):
    start = orbit("moon", a=1900e3, e=0.0)
    states = np.array([start.state * [1, 1, 1, k, k, k] for k in (0.8, 1.0, 0.9, 1.01, 1.0)])
    states[4, :3] = 0
    with pytest.warns(on.OrbnavWarning, match="3 of 5 members reach the surface"):
        ensemble = on.propagate_many(start, states, duration=6000, output_step=600, integrator=integrator)
    assert ensemble.impacted.tolist() == [True, False, True, False, True]
    np.testing.assert_array_equal(
        np.isnan(ensemble.states[..., 0]), ensemble.elapsed > ensemble.impact_elapsed[:, None]
    )
    with pytest.raises(on.ImpactError) as impact:
        on.propagate(replace(start, state=states[2]), duration=6000)
    assert ensemble.impact_elapsed[2] == pytest.approx(impact.value.partial.elapsed[-1], abs=1e-5)
    assert (
        distance(ensemble.states[3, -1], on.propagate(replace(start, state=states[3]), duration=6000).states[-1]) < 1e-5
    )


def test_bad_members_are_refused():
    with pytest.raises(on.InputError, match=r"shape \(N, 6\)"):
        on.propagate_many(orbit(), orbit().state, duration=60)
    with pytest.raises(on.InputError, match="not finite"):
        on.propagate_many(orbit(), [[np.nan] * 6], duration=60)
    with pytest.raises(on.InputError, match="did you mean 'cr'"):
        on.propagate_many(orbit(), [orbit().state], FORCES, 60, parameters={"c_r": [1]})
    assert on.propagate_many(orbit(), np.empty((0, 6)), duration=60).states.shape == (0, 2, 6)
