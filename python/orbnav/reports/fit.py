"""The figure of a fit: residuals, and the way to convergence."""

from typing import TYPE_CHECKING

import numpy as np

from orbnav.data.search import PathLike
from orbnav.quantities import QUANTITIES, Quantity
from orbnav.reports.figures import finish, new_figure, time_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from orbnav.estimation import Fit

_MOST_IN_LEGEND = 12
_MANY_POINTS = 5000  # above this they are drawn small, and as pixels in a vector file


def _draw_residuals(axes: "Axes", fit: "Fit", quantity: Quantity, times: np.ndarray) -> None:
    residuals, tracking = fit.residuals, fit.residuals.tracking
    mine, values, sources = tracking.quantities == quantity.name, residuals.values / quantity.size, tracking.sources
    many = mine.sum() > _MANY_POINTS
    for place, source in enumerate(np.unique(sources).tolist()):
        rows = mine & residuals.used & (sources == source)
        style = {"markersize": 1 if many else 4, "color": f"C{place % 10}", "rasterized": many}
        axes.plot(times[rows], values[rows], ".", label=source or "fixes", **style)
    if np.ptp(sigmas := tracking.sigmas[mine] / quantity.size) == 0:
        axes.axhspan(-sigmas[0], sigmas[0], color="0.92", zorder=0, label="1 sigma")
    if (outliers := mine & residuals.rejected).any():
        low, high = axes.get_ylim()  # a gross outlier is shown at the edge, so that it does not flatten the rest
        axes.plot(times[outliers], values[outliers].clip(1.3 * low, 1.3 * high), "kx", markersize=5, label="rejected")
    rms = residuals.rms().get(quantity.name, np.nan) / quantity.size
    unit = quantity.unit.replace("_", "/")
    axes.set_ylabel(f"{quantity.name.replace('_', ' ')} ({unit})")
    axes.set_title(f"RMS {rms:.3g} {unit}", loc="right", fontsize="small")


def _draw_history(axes: "Axes", fit: "Fit") -> None:
    from matplotlib.ticker import MaxNLocator

    numbers, total = np.arange(1, fit.iterations + 1), len(fit.residuals.values)
    axes.semilogy(numbers, [max(one.rms, 1e-12) for one in fit.history], "o-", color="0.3")
    for number, one in zip(numbers.tolist(), fit.history, strict=True):
        if one.measurements < total and fit.iterations <= 25:
            share = f"{one.measurements / total:.0%}"
            axes.annotate(share, (number, one.rms), (0, 6), textcoords="offset points", ha="center", fontsize="x-small")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="iteration (with the share of the measurements in use)", ylabel="RMS (sigmas)", ymargin=0.25)


def _draw_sigmas(axes: "Axes", fit: "Fit", seconds: float) -> None:
    for label, estimates in (("filter", fit.filtered), ("smoother", fit.smoothed)):
        if estimates is not None:
            sigmas = np.sqrt(np.trace(estimates.covariances[:, :3, :3], axis1=1, axis2=2))
            axes.semilogy(estimates.elapsed / seconds, sigmas, ".", markersize=3, label=label)
    axes.set_ylabel("position sigma (m)")
    axes.legend(fontsize="small")


def plot_fit(fit: "Fit", path: PathLike | None) -> "Figure":
    """Draw a panel for each quantity, then the history of iterations or a filter's uncertainty."""
    tracking = fit.residuals.tracking
    elapsed, present = tracking.epochs - fit.orbit.epoch, set(tracking.quantities.tolist())
    quantities, (seconds, unit) = [one for one in QUANTITIES if one.name in present], time_unit(float(np.ptp(elapsed)))
    figure = new_figure(10, 2.1 * len(quantities) + 2.8)
    panels = figure.subplots(len(quantities) + 1)
    timed = panels[: len(quantities) + (fit.filtered is not None)]
    for axes, quantity in zip(panels, quantities, strict=False):
        _draw_residuals(axes, fit, quantity, elapsed / seconds)
    entries = {
        label: line for axes in panels[:-1] for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if len(entries) <= _MOST_IN_LEGEND:
        figure.legend(entries.values(), entries.keys(), loc="outside right center", fontsize="small")
    if fit.filtered is None:
        _draw_history(panels[-1], fit)
    else:
        _draw_sigmas(panels[-1], fit, seconds)
    for axes in timed[1:]:
        axes.sharex(timed[0])
    timed[-1].set_xlabel(f"{unit} from {fit.orbit.epoch}")
    figure.suptitle(f"Residuals of {fit.method}: {fit.message.partition(':')[0]}")
    return finish(figure, path)
