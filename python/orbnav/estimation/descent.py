"""Steps that are only taken if they lower the cost."""

import math
from collections.abc import Callable

import numpy as np

from orbnav.checks import Floats
from orbnav.estimation.linear import LinearFit
from orbnav.estimation.problem import Problem, Trial

_TRIES = 8
_SHRINK = 4.0


def moved(problem: Problem, vector: Floats, step: Floats) -> Floats:
    """Return vector + step, with the speed set so that the orbit's energy changes as the linear model expects.

    The energy sets the period, so its second-order change would otherwise grow along the track without bound.
    """
    r, v, result = vector[:3], vector[3:6], vector + step
    radius, speed = problem.sizes(vector)[0], math.hypot(*result[3:6])
    energy = v @ v / 2 - problem.gm / radius + v @ step[3:6] + problem.gm * (r @ step[:3]) / radius**3
    square = 2 * (energy + problem.gm / problem.sizes(result)[0])
    if 0.8 * speed**2 < square < 1.2 * speed**2:
        result[3:6] *= math.sqrt(square) / speed
    return result


def descend(
    problem: Problem, linear: LinearFit, step: Floats, spreads: Floats, attempt: Callable[[Floats], Trial]
) -> tuple[Trial, Floats] | None:
    """Try a step, then shorter ones in a shrinking trust region. Return the first better trial and its step."""
    cost = linear.cost(linear.trial)
    for _ in range(_TRIES):
        trial = attempt(moved(problem, linear.trial.vector, step))
        if not trial.failure and linear.cost(trial) < cost:
            return trial, step
        step = linear.damped_step(spreads, 0.0, float(np.linalg.norm(step / spreads)) / _SHRINK)
    return None
