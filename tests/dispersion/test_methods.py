import numpy as np
import pytest
from scipy import stats

import orbnav as on
from orbits import EPOCH, GM_EARTH, kepler, orbit
from orbnav.dispersion import Uncertainty, disperse
from orbnav.dispersion.tally import Tally
from orbnav.frames import rtn_axes

QUICK = on.RK78(1e-10)


def mismatch(found, expected):
    """The largest difference of two covariances, in units of the expected sigmas."""
    sigmas = np.sqrt(np.diag(expected))
    return abs((found - expected) / np.outer(sigmas, sigmas)).max()


def test_a_circular_orbit_spreads_as_clohessy_and_wiltshire_say():
    a, sigma = 7000e3, 1e-3
    n = np.sqrt(GM_EARTH / a**3)
    errors = Uncertainty(velocity=[0, sigma, sigma], frame="RTN")
    result = disperse(orbit(a=a, e=0), errors, duration=9000, output_step=1000, samples=4000, integrator=QUICK)
    angle = n * result.elapsed
    expected = sigma / n * abs(np.column_stack([2 - 2 * np.cos(angle), 4 * np.sin(angle) - 3 * angle, np.sin(angle)]))
    for method, tolerance in (("linear", 1e-6), ("sigma-points", 1e-5), ("monte-carlo", 4 / np.sqrt(2 * 4000))):
        np.testing.assert_allclose(result.sigma(method)[:, :3], expected, rtol=tolerance, atol=1e-6)
        assert result.parting(method) is None


def test_where_the_linear_method_fails_the_others_follow_the_exact_moments():
    start, sigma, time = orbit(e=0.02), 0.5, 40_000.0
    errors = Uncertainty(velocity=sigma, position=100)
    nodes, weights = np.polynomial.hermite_e.hermegauss(3)
    grid = np.array(np.meshgrid(*[range(3)] * 6)).reshape(6, -1).T
    states = np.array([kepler(start.state + nodes[at] * np.repeat([100, sigma], 3), time) for at in grid])
    shares = (weights / weights.sum())[grid].prod(axis=1)
    mean, covariance = shares @ states, np.cov(states.T, aweights=shares, ddof=0)
    up = rtn_axes(kepler(start.state, time))[0]
    sag = up @ (mean - kepler(start.state, time))[:3]
    assert sag < -200

    result = disperse(start, errors, duration=time, output_step=2000, samples=3000, integrator=QUICK)
    assert result.offset("sigma-points")[-1, 0] == pytest.approx(sag, rel=2e-3)
    assert mismatch(result.covariance["sigma-points"][-1], covariance) < 2e-3
    assert mismatch(result.covariance["monte-carlo"][-1], covariance) < 0.15
    assert (abs(result.mean["monte-carlo"][-1] - mean) < 4 * np.sqrt(np.diag(covariance) / 3000)).all()
    assert not result.offset("linear").any()
    assert 4000 < result.parting("linear") < time
    assert np.nanmax(result.gap("sigma-points")) < 0.12 < result.gap("linear").max()


def test_parameters_and_burns_agree_with_differences_of_whole_runs():
    def forces(cd=2.2, cr=1.3, impulse=(0, 4, 0), thrust=(0, 0, 30)):
        return [
            on.Gravity("jgm3", degree=2),
            on.Drag(on.HarrisPriester(), cd=cd, area=20),
            on.SolarPressure(cr=cr, area=20),
            on.ImpulsiveBurn(EPOCH + 500, impulse, frame="RTN"),
            on.FiniteBurn(EPOCH + 2000, 60, thrust, frame="VNB"),
        ]

    def effect(name, nominal, change):
        ends = [
            on.propagate(orbit(), forces(**{name: np.add(nominal, side * np.array(change))}), 5000).states[-1]
            for side in (1, -1)
        ]
        return (ends[0] - ends[1]) / 2

    effects = np.array(
        [
            effect("cd", 2.2, 0.3),
            effect("cr", 1.3, 0.4),
            *(effect("impulse", (0, 4, 0), change) for change in 4 * np.diag([2e-4, 1e-4, 2e-4])),
            *(effect("thrust", (0, 0, 30), change) for change in 30 * np.diag([2e-4, 2e-4, 3e-4])),
        ]
    )
    errors = Uncertainty(parameters={"cd": 0.3, "cr": 0.4}, burn_magnitude=[1e-4, 3e-4], burn_pointing=2e-4)
    result = disperse(orbit(), errors, forces(), times=[5000], samples=1500, integrator=on.RK78(1e-12))
    for method, tolerance in (("linear", 1e-4), ("sigma-points", 1e-4), ("monte-carlo", 0.15)):
        assert mismatch(result.covariance[method][0], effects.T @ effects) < tolerance


def test_pointing_turns_a_burn_and_keeps_its_size():
    burn = on.ImpulsiveBurn(EPOCH, [6, 0, 8])
    result = disperse(orbit(), Uncertainty(burn_pointing=0.1), [burn], times=[1e-6])
    kicks = (result.cloud - kepler(orbit().state, 1e-6))[:, 3:]
    np.testing.assert_allclose(np.linalg.norm(kicks, axis=1), 10, rtol=1e-9)
    assert stats.kstest(np.arccos(kicks @ [0.06, 0, 0.08]), stats.rayleigh(scale=0.1).cdf).pvalue > 1e-3


@pytest.mark.parametrize("rank", [7, 3])
def test_a_full_covariance_in_rtn_with_a_correlated_parameter(rank):
    root = np.random.default_rng(0).normal(size=(7, rank)) * np.array([[50, 50, 50, 0.05, 0.05, 0.05, 0.1]]).T
    errors = Uncertainty(covariance=root @ root.T, frame="RTN", correlated=["cd"])
    drag = [on.Drag(on.Exponential(1e-9, 400e3, 60e3), cd=2.2, area=20)]
    result = disperse(orbit(), errors, drag, times=[3000, -2000, 0], methods=["sigma-points", "linear"])
    assert (result.elapsed.tolist(), result.methods) == ([-2000, 0, 3000], ("linear", "sigma-points"))
    root[:6] = np.kron(np.eye(2), rtn_axes(orbit().state).T) @ root[:6]
    flown = on.propagate(orbit(), drag, times=result.elapsed, stm=True)
    for row in range(3):
        carried = np.column_stack([flown.stm[row], flown.sensitivities["cd"][row]]) @ root
        for method in result.methods:
            assert mismatch(result.covariance[method][row], carried @ carried.T) < 1e-3


@pytest.mark.parametrize("margin", [1.0, -0.5])
def test_impacts_are_counted_as_often_as_theory_says(margin):
    gm, radius, apolune, sigma = on.Ephemeris().gm("moon"), 1737.4e3, 1900e3, 2.0
    grazing = np.sqrt(2 * gm * radius / (apolune * (apolune + radius)))
    start = on.Orbit("moon", EPOCH, [apolune, 0, 0, 0, grazing + margin * sigma, 0])
    with pytest.warns(on.OrbnavWarning, match="the surface") as heard:
        result = disperse(start, Uncertainty(velocity=[0, sigma, 0]), duration=5000, output_step=500, samples=1500)
    share = stats.norm.cdf(-margin)
    assert stats.binomtest(result.impacts, 1500, share).pvalue > 1e-3
    assert f"{result.impacts} of 1500 members hit" in str(heard[-1].message)
    assert (result.flying[0], result.flying[-1]) == (1500, 1500 - result.impacts)
    survivors = result.cloud[~np.isnan(result.cloud[:, 0])]
    assert len(survivors) == result.flying[-1]
    np.testing.assert_allclose(result.mean["monte-carlo"][-1], survivors.mean(axis=0), rtol=1e-12)
    assert np.isfinite(result.sigma("monte-carlo")).all()
    assert np.isnan(result.covariance["linear"][-1]).all() == (margin < 0)


def test_statistics_of_a_millimetre_survive_a_mean_of_an_astronomical_unit():
    deviations = np.random.default_rng(3).normal(0, 1e-3, (5000, 2, 6))
    states = 1.5e11 + deviations
    states[:700, 1] = np.nan
    total = Tally.of(states[:256])
    for first in range(256, 5000, 256):
        total = total.merged(Tally.of(states[first : first + 256]))
    _, covariance = total.statistics()
    assert total.count.tolist() == [5000, 4300]
    assert mismatch(covariance[1], np.cov(states[700:, 1].T - 1.5e11)) < 1e-2


def test_the_samples_do_not_depend_on_the_output_times():
    few, many = (
        disperse(orbit(), Uncertainty(position=10), duration=100, output_step=step, samples=300, seed=5)
        for step in (100, 0.1)
    )
    np.testing.assert_array_equal(few.cloud, many.cloud)
    assert mismatch(few.covariance["monte-carlo"][-1], many.covariance["monte-carlo"][-1]) < 1e-8


def test_a_warning_from_the_members_is_heard_once():
    low = on.Orbit("earth", EPOCH, [6479e3, 0, 0, 0, 7850, 0], mass=1e5)
    drag = on.Drag(on.HarrisPriester(), cd=2.2, area=1)
    with pytest.warns(on.OrbnavWarning, match="below the Harris-Priester table") as heard:
        disperse(low, Uncertainty(position=1000), [drag], 10, samples=600, methods=["monte-carlo"])
    assert len(heard) == 1


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        ({"position": -1}, "from 0 to"),
        ({"position": [1, 2]}, "one sigma or three"),
        ({"velocity": np.nan}, "not finite"),
        ({"position": 1e20}, "from 0 to"),
        ({"position": 1, "frame": "ITRF"}, "unknown frame"),
        ({"covariance": np.eye(5)}, "shape"),
        ({"covariance": -np.eye(6)}, "negative variance"),
        ({"covariance": np.tril(np.ones((6, 6)))}, "not symmetric"),
        ({"covariance": 2 - np.eye(6)}, "semidefinite"),
        ({"covariance": 1 - np.eye(6)}, "semidefinite"),
        ({"covariance": np.eye(6), "position": 1}, "both sigmas and a covariance"),
        ({"covariance": np.eye(7), "correlated": ["cd"], "parameters": {"cd": 1}}, "twice"),
        ({"correlated": ["cd"]}, "further rows"),
        ({"parameters": {"cd": 0.1}}, "unknown parameter 'cd'"),
        ({"burn_magnitude": 2}, "as a fraction"),
        ({"burn_pointing": [0.1, 0.1]}, "2 sigmas for 1 burns"),
        ({}, "nothing is uncertain"),
    ],
)
def test_bad_uncertainties_are_refused(errors, words):
    with pytest.raises(on.InputError, match=words):
        disperse(orbit(), Uncertainty(**errors), [on.ImpulsiveBurn(EPOCH + 1, [1, 0, 0])], 10)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"samples": 1}, "samples"),
        ({"seed": -1}, "seed"),
        ({"methods": []}, "empty"),
        ({"methods": ["montecarlo"]}, "did you mean 'monte-carlo'"),
        ({"methods": ["linear"], "checkpoint": "unused"}, "only monte-carlo"),
        ({"output_step": 1e-5}, "output times"),
        ({"executor": 4}, "concurrent.futures.Executor"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(on.InputError, match=words):
        disperse(orbit(), Uncertainty(position=1), duration=10, **options)
