"""What every force must do besides being right: the same in SIMD lanes, and with true partials."""

import numpy as np

import orbnav as on


def effect(orbit, force, duration):
    """The change that a force makes to the final state."""
    ends = [on.propagate(orbit, forces, times=[duration]).states[0] for forces in ([force], [])]
    return ends[0] - ends[1]


def assert_lanes_match_single_runs(orbit, force, duration):
    states = orbit.state + np.random.default_rng(1).normal(size=(11, 6)) * np.repeat([5e3, 5.0], 3)
    fixed_steps = {"times": [duration], "integrator": on.RK4(10.0)}
    together = on.propagate_many(orbit, states, [force], threads=1, **fixed_steps).states[:, 0]
    alone = [on.propagate(on.Orbit(orbit.center, orbit.epoch, s), [force], **fixed_steps).states[0] for s in states]
    size = np.linalg.norm(effect(orbit, force, duration)[:3])
    assert size > 0.01
    assert np.abs(together - alone)[:, :3].max() < 1e-6


def assert_partials_match_differences(orbit, force, duration):
    """Compares the force's own share of the transition matrix, which the central pull would otherwise drown."""
    fixed_steps = {"times": [duration], "integrator": on.RK4(10.0)}
    nudges = np.repeat([100.0, 0.1], 3)

    def both_ways(forces):
        states = orbit.state + np.vstack([np.diag(nudges), -np.diag(nudges)])
        ends = on.propagate_many(orbit, states, forces, threads=1, **fixed_steps).states[:, 0, :3]
        matrix = on.propagate(orbit, forces, stm=True, **fixed_steps).stm[0]
        return np.array([matrix[:3] * nudges, (ends[:6] - ends[6:]).T / 2])

    exact, differenced = both_ways([force]) - both_ways([])
    assert np.abs(exact - differenced).max() < 1e-3 * np.abs(exact).max()
