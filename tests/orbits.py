"""Orbits and closed-form answers that the tests share."""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import orbnav as on

DATA = Path(__file__).parent / "data"
EPOCH = on.Epoch("2021-03-18T00:00:00 UTC")
GM_EARTH = on.Ephemeris().gm("earth")


def orbit(center="earth", a=6778e3, e=0.01, i=51.6, raan=25.0, argp=30.0, anomaly=10.0, epoch=EPOCH, mass=500.0):
    i, raan, argp, anomaly = np.radians([i, raan, argp, anomaly])
    return on.Orbit.from_elements(center, epoch, a=a, e=e, i=i, raan=raan, argp=argp, true_anomaly=anomaly, mass=mass)


def kepler(state, seconds, gm=GM_EARTH):
    """The two-body state on an ellipse, by Lagrange's f and g. It shares no code with orbnav."""
    r0, v0 = state[:3], state[3:]
    size = np.linalg.norm(r0)
    a = 1 / (2 / size - v0 @ v0 / gm)
    n, sigma = np.sqrt(gm / a**3), r0 @ v0 / np.sqrt(gm * a)

    def equation(x):
        return x - (1 - size / a) * np.sin(x) + sigma * (1 - np.cos(x)) - n * seconds

    x = brentq(equation, n * seconds - 3, n * seconds + 3, xtol=1e-15, rtol=1e-15)
    r = (1 - a / size * (1 - np.cos(x))) * r0 + (seconds - (x - np.sin(x)) / n) * v0
    radius = np.linalg.norm(r)
    return np.append(r, -np.sqrt(gm * a) / (radius * size) * np.sin(x) * r0 + (1 - a / radius * (1 - np.cos(x))) * v0)


def distance(a, b):
    """The greatest distance between the positions of two sets of states."""
    return np.linalg.norm(np.asarray(a)[..., :3] - np.asarray(b)[..., :3], axis=-1).max()


def acceleration(start, force, **options):
    """One force's acceleration at an orbit's epoch."""
    return list(on.propagate(start, [force], 0.0, **options).accelerations().values())[1][0]
