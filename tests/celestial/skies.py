"""Sightings made without the code under test."""

from pathlib import Path

import erfa
import numpy as np
from scipy import stats

from orbnav import Ephemeris, Epoch

ARCSECOND = np.pi / 648_000
CASES = Path(__file__).parents[1] / "data" / "celestial"
START = Epoch("2021-01-01T00:00:00 UTC")
EPHEMERIS = Ephemeris()
_ORIGIN = "solar-system-barycenter"


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def noisy(offsets, sigma, random, trials=None):
    """Unit vectors with `sigma` on each axis across them."""
    true = unit(np.asarray(offsets, float))
    noise = random.normal(size=true.shape if trials is None else (trials, *true.shape))
    noise -= true * np.vecdot(noise, true)[..., None]
    return unit(true + np.asarray(sigma)[..., None] * noise)


def bound(offsets, sigma):
    """The Cramer-Rao covariance."""
    ranges, towards = np.linalg.norm(offsets, axis=1), unit(offsets)
    across = np.eye(towards.shape[1]) - towards[:, :, None] * towards[:, None]
    return np.linalg.inv(np.sum(across / ((sigma * ranges) ** 2)[:, None, None], axis=0))


def rms(vectors):
    return np.sqrt(np.mean(np.sum(vectors**2, axis=-1)))


def normalised_squares(errors, covariances):
    return np.vecdot(errors, np.linalg.solve(covariances, errors[..., None])[..., 0])


def assert_chi_square(errors, covariances):
    """The mean is within its 99.9% interval, and the distribution passes Kolmogorov and Smirnov's test."""
    squares, (count, freedom) = normalised_squares(errors, covariances), errors.shape
    low, high = stats.chi2.interval(0.999, count * freedom)
    assert low < squares.sum() < high, f"mean {squares.mean()} for {freedom} degrees of freedom"
    assert stats.kstest(squares, stats.chi2(freedom).cdf).pvalue > 0.001


def aberrated(directions, epochs, center, states):
    """By ERFA, from so far from the Sun that its gravity adds nothing."""
    beta = (states[:, 3:] + EPHEMERIS.state(center, epochs, _ORIGIN)[:, 3:]) / erfa.CMPS
    return erfa.ab(directions, beta, 1e9, np.sqrt(1 - np.vecdot(beta, beta)))


def seen(body, epochs, center, states, apparent):
    """The direction of a body; if apparent, with the light time iterated on the ephemeris."""
    observer = states[:, :3] + EPHEMERIS.state(center, epochs, _ORIGIN)[:, :3]
    delay = np.zeros(len(states))
    for _ in range(5 if apparent else 1):
        offset = EPHEMERIS.state(body, epochs - delay, _ORIGIN)[:, :3] - observer
        delay = np.linalg.norm(offset, axis=1) / erfa.CMPS
    return aberrated(unit(offset), epochs, center, states) if apparent else unit(offset)
