"""Fits by Kalman filters: the EKF and the UKF with their smoother, and the iterated UKF smoother."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from orbnav import checks
from orbnav._core import estimation as core
from orbnav.checks import Floats
from orbnav.errors import InputError
from orbnav.estimation.acquisition import Start
from orbnav.estimation.batch import refine, unreached
from orbnav.estimation.editing import limits_of
from orbnav.estimation.problem import Problem, Window
from orbnav.estimation.progress import Log, Settings, Solution, out_of_iterations, rms
from orbnav.estimation.textbook import ALPHA, has_settled
from orbnav.estimation.unknowns import Prior

_WHOLE = Window()
# A pass starts from the last estimate with its sigmas widened, so that no measurement counts twice: 100 times, or
# down to 10 times where more would exceed a share of the orbit's size.
_MOST_WIDENED, _LEAST_WIDENED, _WIDEST = 100.0, 10.0, 3e-4
_SETTLED = 0.2  # sigmas
_GATE_FLOOR = 0.5  # a filter that accepts a smaller share of the measurements has lost the orbit


def checked_noise(process_noise: ArrayLike) -> Floats:
    """Return the radial, along-track and cross-track spectral densities."""
    noise = checks.array("process_noise", process_noise)
    if noise.shape not in ((), (3,)) or (noise < 0).any():
        raise InputError("process_noise must be one number or three (radial, along-track, cross-track), none negative")
    return np.broadcast_to(noise, 3)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A vector of unknowns at a time, with a square root of its covariance."""

    time: float
    vector: Floats
    root: Floats

    @staticmethod
    def among(estimates: "core.Estimates", place: int) -> "Estimate":
        """Return one of the core's estimates."""
        times, vectors, roots = estimates
        return Estimate(times[place], vectors[place], roots[place])

    def informed(self, prior: Prior) -> "Estimate":
        """Return the estimate merged with independent knowledge: the two-filter formula, in square-root form."""
        size = len(self.vector)
        rows = np.block([[prior.rows @ self.root, prior.misfit(self.vector)[:, None]], [np.eye(size, size + 1)]])
        upper = np.linalg.qr(rows, mode="r")
        root = self.root @ np.linalg.inv(upper[:size, :size])
        return Estimate(self.time, self.vector + root @ upper[:size, size], root)


class _LostError(Exception):
    """A filter's orbit has failed."""


class _Sweeper:
    """Runs one kind of filter over parts of the tracking.

    With `bridging`, an estimate crosses the stretch between the epoch and the tracking on its own orbit, and its
    covariance by the transition matrix: there a widened covariance would be too curved for sigma points.
    """

    def __init__(self, problem: Problem, settings: Settings, gate: float | None, bridging: bool) -> None:
        self.problem, self.sigmas, self.bridging = problem, problem.sigmas, bridging
        indices, noise = problem.unknowns.indices, settings.process_noise
        self.options = core.KalmanOptions(
            indices, settings.method != "ekf", ALPHA if settings.textbook else None, noise, gate
        )
        self.linear = core.KalmanOptions(indices, False, None, noise, None)
        self.times = times = np.sort(problem.geometry.times)
        self.first_time, self.last_time = (times[0], times[-1]) if bridging else (min(times[0], 0), max(times[-1], 0))
        self.before, self.after = range(int((times < 0).sum())), range(int((times < 0).sum()), len(times))
        self.innovations = np.full((len(problem.sigmas), 3), np.nan)

    def _sweep(self, start: Estimate, looks: range, end: float, smooth: bool = False) -> "tuple[core.Estimates, ...]":
        problem = self.problem
        filtered, smoothed, innovations, failure, notices = core.run_sweep(
            problem.dynamics.model,
            problem.observations,
            problem.precise,
            self.linear if self.bridging and not looks else self.options,
            start.time,
            start.vector,
            start.root,
            looks.start,
            looks.stop,
            end < start.time,
            end,
            self.sigmas,
            smooth,
        )
        problem.notices = dict.fromkeys(notices)
        np.copyto(self.innovations, innovations, where=~np.isnan(innovations[:, :1]))
        if failure:
            raise _LostError(failure)
        return filtered, smoothed

    def moved(self, start: Estimate, end: float) -> Estimate:
        return start if start.time == end else Estimate.among(self._sweep(start, range(0), end)[0], -1)

    def through(self, start: Estimate, looks: range, end: float) -> Estimate:
        if looks:
            first, last = self.times[[looks[0], looks[-1]][:: -1 if end < start.time else 1]]
            start = Estimate.among(self._sweep(self.moved(start, first), looks, last)[0], -1)
        return self.moved(start, end)

    def whitened(self) -> Floats:
        """The innovations that were used, in their own sigmas."""
        values, sigmas, used = self.innovations.T
        return (values / sigmas)[used == 1]

    def widened(self, estimate: Estimate) -> Estimate:
        width = self.problem.stride(estimate.vector, estimate.root)
        return replace(estimate, root=estimate.root * np.clip(_WIDEST / width, _LEAST_WIDENED, _MOST_WIDENED))

    def opening(self, estimate: Estimate) -> Estimate:
        """An estimate from all the tracking, made ready to start a forward pass."""
        return self.widened(self.moved(estimate, self.first_time))

    def smoothed(self, start: Estimate) -> Solution:
        """Filter all the tracking in order of time, and smooth it."""
        problem, geometry = self.problem, self.problem.geometry
        first = self.moved(start, self.first_time)
        filtered, smoothed = self._sweep(first, range(self.after.stop), self.last_time, smooth=True)
        times, vectors, _ = smoothed
        at_looks = vectors[np.searchsorted(times, geometry.times)]
        residuals = problem.observations.residuals(geometry.in_core_order(at_looks[:, :6]))[0]
        residuals -= problem.biases(at_looks[geometry.look_of_row])
        at_epoch, rejected = (
            self.moved(Estimate.among(smoothed, int(abs(times).argmin())), 0.0),
            self.innovations[:, 2] == 0,
        )
        return Solution(at_epoch.vector, at_epoch.root, residuals, rejected, filtered=filtered, smoothed=smoothed)


def _lost(problem: Problem, vector: Floats, error: _LostError) -> Solution:
    trial = problem.trial(vector, _WHOLE, rough=False)
    return unreached(problem, replace(trial, failure=f"the filter lost the orbit ({error})"))


def _seeded(problem: Problem, start: Start, settings: Settings, log: Log) -> Solution:
    """Least squares gives the filters a covariance that suits the tracking."""
    seed = refine(problem, start, replace(settings, method="least-squares"), log)
    if settings.process_noise.any() and not _is_hopeless(seed):  # it is then further off than it says
        return replace(seed, root=seed.root * max(1.0, rms((seed.residuals / problem.sigmas)[~seed.rejected])))
    return seed


def _is_hopeless(seed: Solution) -> bool:
    return seed.undetermined is None or bool(seed.undetermined.any())


def _filtered(sweeper: _Sweeper, start: Estimate, prior: Prior | None, settings: Settings, log: Log) -> Solution:
    """With a `prior` apart from it, `start` is a batch estimate, to be widened."""
    try:
        solution = sweeper.smoothed(
            start if prior is None else sweeper.moved(sweeper.opening(start), 0.0).informed(prior)
        )
    except _LostError as error:
        return _lost(sweeper.problem, start.vector, error)
    log.record(settings.method, sweeper.whitened(), solution.vector - start.vector)
    if solution.rejected.mean() > _GATE_FLOOR:
        trouble = "the filter rejected most of the measurements: widen the prior, or add process noise"
        return replace(solution, trouble=trouble)
    return solution


def filter_from_prior(problem: Problem, prior: Prior, settings: Settings, log: Log) -> tuple[Solution, bool]:
    """Run the EKF or the UKF from a complete prior. Also tell whether its innovations are as small as it expects."""
    if problem.geometry.travels.any():
        problem.suit(prior.mean)
        problem.retime(problem.trial(prior.mean, _WHOLE, rough=True), 0.2)
    sweeper = _Sweeper(problem, settings, settings.reject_sigma, bridging=False)
    solution = _filtered(sweeper, Estimate(0.0, prior.mean, prior.root()), None, settings, log)
    if solution.trouble:
        return solution, False
    used = ~solution.rejected
    bound = 1 + 4 / np.sqrt(2 * used.sum())  # four sigmas of the RMS of so many normal variables
    return solution, max(rms(sweeper.whitened()), rms((solution.residuals / problem.sigmas)[used])) < bound


def filter_from_start(problem: Problem, start: Start, settings: Settings, log: Log) -> Solution:
    """Run the EKF or the UKF from a batch estimate whose covariance is widened until it tells next to nothing."""
    seed = _seeded(problem, start, settings, log)
    if _is_hopeless(seed):
        return seed
    sweeper = _Sweeper(problem, settings, settings.reject_sigma, bridging=True)
    return _filtered(sweeper, Estimate(0.0, seed.vector, seed.root), start.prior, settings, log)


def _cycle(sweeper: _Sweeper, first: Estimate, prior: Prior | None, reset: Floats | None) -> tuple[Estimate, Estimate]:
    """Filter from the earliest time to the latest and back. Return the estimate at the epoch, and the earliest one.

    At the epoch the forward filter knows the earlier measurements and the backward filter the later ones, so the two
    are independent, and merge. Each turn sets the covariance to `reset` or, without one, widens it.
    """

    def turned(estimate: Estimate) -> Estimate:
        return sweeper.widened(estimate) if reset is None else replace(estimate, root=reset)

    def informed(estimate: Estimate) -> Estimate:
        return estimate if prior is None else estimate.informed(prior)

    forward = sweeper.through(first, sweeper.before, 0.0)
    last = sweeper.through(informed(forward), sweeper.after, sweeper.last_time)
    backward = informed(sweeper.through(turned(last), sweeper.after, 0.0))
    merged = backward.informed(Prior(forward.vector, np.linalg.inv(forward.root))) if sweeper.before else backward
    return merged, turned(sweeper.through(backward, sweeper.before, sweeper.first_time))


def _finished(problem: Problem, sweeper: _Sweeper, estimate: Estimate, settings: Settings, trouble: str) -> Solution:
    rejected = np.isinf(sweeper.sigmas)
    if settings.process_noise.any():  # no one orbit runs through all the measurements, so residuals need the smoother
        smoothed = sweeper.smoothed(sweeper.opening(estimate))
        return replace(smoothed, vector=estimate.vector, root=estimate.root, rejected=rejected, trouble=trouble)
    trial = problem.trial(estimate.vector, _WHOLE, rough=False)
    if trial.failure:
        return unreached(problem, trial)
    return Solution(estimate.vector, estimate.root, trial.residuals, rejected, trouble)


def iuks(problem: Problem, start: Start, settings: Settings, log: Log) -> Solution:
    """The iterated UKF smoother, from a batch estimate. Outliers are judged between iterations."""
    solution = _seeded(problem, start, settings, log)
    if _is_hopeless(solution):
        return solution
    sweeper, estimate = _Sweeper(problem, settings, None, bridging=True), Estimate(0.0, solution.vector, solution.root)
    rejected, everything = solution.rejected, problem.inside(_WHOLE)
    try:
        first = sweeper.opening(estimate)
        for _ in range(settings.max_iterations):
            sweeper.sigmas = np.where(rejected, np.inf, problem.sigmas)
            earlier, (estimate, first) = estimate, _cycle(sweeper, first, start.prior, None)
            step = estimate.vector - earlier.vector
            log.record(settings.method, sweeper.whitened(), step)
            settled = np.linalg.norm(np.linalg.solve(estimate.root, step)) < _SETTLED * max(1.0, log.history[-1].rms)
            if settled or settings.reject_sigma is not None:
                solution = _finished(problem, sweeper, estimate, settings, "")
            if settings.reject_sigma is not None and not solution.trouble:
                rejected = abs(solution.residuals) > limits_of(
                    problem, everything, solution.residuals, settings.reject_sigma
                )
            if solution.trouble or (settled and np.array_equal(rejected, solution.rejected)):
                return solution
        return _finished(problem, sweeper, estimate, settings, out_of_iterations(settings))
    except _LostError as error:
        return _lost(problem, estimate.vector, error)


def textbook_iuks(problem: Problem, prior: Prior, settings: Settings, log: Log) -> Solution:
    """The paper's IUKS, read so that each pass starts with the prior's covariance, and eq. 22 ends it."""
    if problem.geometry.travels.any():
        problem.retime(problem.trial(prior.mean, _WHOLE, rough=False), 0.2)
    sweeper, estimate = (
        _Sweeper(problem, settings, settings.reject_sigma, bridging=False),
        Estimate(0.0, prior.mean, prior.root()),
    )
    try:
        first = sweeper.moved(estimate, sweeper.first_time)
        while not has_settled(log) and len(log.history) < settings.max_iterations:
            earlier, (estimate, first) = estimate, _cycle(sweeper, first, None, prior.root())
            log.record(settings.method, sweeper.whitened(), estimate.vector - earlier.vector)
        sweeper.sigmas = np.where(sweeper.innovations[:, 2] == 0, np.inf, problem.sigmas)
        return _finished(problem, sweeper, estimate, settings, "" if has_settled(log) else out_of_iterations(settings))
    except _LostError as error:
        return _lost(problem, estimate.vector, error)
