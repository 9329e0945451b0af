import math
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

import orbnav as on
from orbnav import lunar
from orbnav.lunar import constellation as constellation_module
from orbnav.lunar.receiver import solve_fixes

EPOCH, DAY, RADIUS, C = on.Epoch("2024-03-01"), 86400, 1737.4e3, 299792458.0
MASK = math.radians(5)


def site(latitude, longitude):
    return on.Station.from_geodetic(f"{latitude}", math.radians(latitude), math.radians(longitude), body="moon")


def circular(radius, **angles):
    angles = {"i": 1.5, "raan": 0.4, "argp": 0, "true_anomaly": 0} | angles
    return on.Orbit.from_elements("moon", EPOCH, "MOON_EQUATOR", a=radius, e=0, **angles)


@pytest.fixture(scope="module")
def fleet():
    return lunar.Constellation(lunar.preset("lncss", EPOCH), EPOCH, DAY, relays={"low": circular(RADIUS + 200e3)})


def fixed_positions(members, times):
    axes = on.frames.rotation_matrix("MOON_PA", EPOCH + times)
    return np.stack([np.einsum("nij,nj->ni", axes, one.at(times)[:, :3]) for one in members.values()], axis=1)


def direct_dilutions(place, positions):
    """Satellites in view, then GDOP, PDOP, HDOP, VDOP and TDOP, from the textbook's matrix."""
    rows = []
    for satellites in positions:
        lines = (satellites - place.position) @ place.axes.T
        lines /= np.linalg.norm(lines, axis=1, keepdims=True)
        design = np.column_stack([lines, np.ones(len(lines))])[np.arcsin(lines[:, 2]) > MASK]
        q = np.sum(np.linalg.pinv(design) ** 2, axis=1) if len(design) >= 4 else np.full(4, np.nan)
        rows.append([len(design), *np.sqrt([q.sum(), q[:3].sum(), q[:2].sum(), q[2], q[3]])])
    return np.array(rows)


def assert_matches_scan(windows, times, visible):
    flips = np.flatnonzero(np.diff(np.concatenate([[False], visible, [False]])))
    expected = np.clip(times[0] + flips - 0.5, 0, times[-1]).reshape(-1, 2)
    assert windows == pytest.approx(expected, abs=0.501)


@pytest.mark.parametrize("where", [(-90, 0), (-40, 100), (20, -60)])
def test_dilutions_and_their_totals_match_numpy(fleet, where):
    place, times = site(*where), np.arange(0, DAY, 300.0)
    expected = direct_dilutions(place, fixed_positions(fleet.satellites, times))
    line = lunar.timeline(fleet, place, step=300)
    ours = np.column_stack([line.in_view, line.gdop, line.pdop, line.hdop, line.vdop, line.tdop])
    np.testing.assert_allclose(ours, expected, rtol=1e-6)
    assert np.isnan(line.position_error[line.in_view < 4]).all()
    assert (np.isfinite(line.pseudoranges).sum(axis=1) == line.in_view).all()

    totals, served = lunar.coverage(fleet, [site(0, 0), place], step=300), expected[:, 1] < 6
    assert totals.mean_in_view[1] == pytest.approx(expected[:, 0].mean())
    assert totals.fewest_in_view[1] == expected[:, 0].min()
    assert totals.fix_share[1] == pytest.approx((expected[:, 0] >= 4).mean())
    assert totals.availability[1] == pytest.approx(served.mean())
    assert totals.longest_outage[1] == 300 * max(map(len, "".join(np.where(served, " ", "x")).split()), default=0)
    means = expected[served, 1:4].mean(axis=0) if served.any() else np.full(3, np.nan)
    np.testing.assert_allclose([totals.gdop[1], totals.pdop[1], totals.hdop[1]], means, rtol=1e-9)


def test_passes_match_a_scan_of_every_second(fleet):
    place, times = site(-70, 30), np.arange(DAY + 1.0)
    members = {"lncss-3": fleet.satellites["lncss-3"], **fleet.relays}
    lines = fixed_positions(members, times) - place.position
    elevations = np.arcsin(lines @ place.axes[2] / np.linalg.norm(lines, axis=2))
    # The second mask leaves the highest pass of the low orbit a few seconds, between two samples.
    for mask in (MASK, np.sort(elevations[:, 1])[-4:-2].mean()):
        windows = lunar.timeline(fleet, place, step=3600, mask=mask).windows
        assert len(windows["low"])
        for name, elevation in zip(members, elevations.T, strict=True):
            assert_matches_scan(windows[name], times, elevation > mask)


@pytest.mark.parametrize("pair", [("lncss-1", "lncss-5"), ("low", "lncss-2"), ("low", "earth")])
def test_links_match_a_scan_of_every_second(fleet, pair):
    times = np.arange(DAY + 1.0)
    a, b = (fleet.states(name, times)[:, :3] for name in pair)
    near, far = np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1)
    limb = RADIUS + 50e3
    visible = np.arccos(np.vecdot(a, b) / near / far) < np.arccos(limb / near) + np.arccos(limb / far)
    (link,) = lunar.links(fleet, [pair], clearance=50e3)
    assert 0 < link.share < 1
    assert_matches_scan(link.windows, times, visible)
    assert link.share == pytest.approx(visible.mean(), abs=1e-3)
    distance, rate = fleet.ranges(*pair, times)
    assert rate[1:-1] == pytest.approx(np.gradient(distance)[1:-1], abs=0.01)
    assert link.greatest_range == pytest.approx(distance[visible].max(), rel=0.02)
    assert link.least_range == pytest.approx(distance[visible].min(), rel=0.02)
    assert link.greatest_range_rate == pytest.approx(np.abs(rate[visible]).max(), rel=0.02)


def test_results_do_not_depend_on_chunks_or_threads(fleet, monkeypatch):
    region = lunar.Region(points=77)
    whole, windows = lunar.coverage(fleet, region, threads=1), lunar.links(fleet)[8].windows
    monkeypatch.setattr(constellation_module, "_STATES_PER_CHUNK", 900)
    parts = lunar.coverage(pickle.loads(pickle.dumps(fleet)), region, threads=3)
    for name in ("availability", "longest_outage", "fewest_in_view", "pdop"):
        np.testing.assert_allclose(getattr(parts, name), getattr(whole, name), rtol=1e-12)
    assert lunar.links(fleet)[8].windows == pytest.approx(windows, abs=1e-6)


def test_the_baseline_instruction_set_agrees(fleet):
    script = (
        "from orbnav.lunar import *; e = '2024-03-01';"
        "print(coverage(Constellation(preset('lncss', e), e, 86400), Region(points=37)).to_dict()['pdop'])"
    )
    output = subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"ORBNAV_SIMD": "baseline"})
    assert float(output) == pytest.approx(lunar.coverage(fleet, lunar.Region(points=37)).to_dict()["pdop"], rel=1e-7)


def test_a_region_weighs_by_area():
    """A satellite at r sees the share (1 - R / r) / 2 of a sphere."""
    one = lunar.Constellation({"one": circular(4 * RADIUS)}, EPOCH, 3600, forces=[])
    summary = lunar.coverage(one, mask=0).to_dict()
    assert summary["mean_in_view"] == pytest.approx(3 / 8, abs=2e-3)
    assert (summary["fix_share"], summary["gdop"], summary["longest_outage_s"]) == (0, None, 3600)


def test_four_satellites_at_one_place_give_no_fix():
    together = lunar.Constellation(dict.fromkeys("abcd", circular(9e6, true_anomaly=-1.5)), EPOCH, 600)
    line = lunar.timeline(together, site(-90, 0), max_gdop=math.inf)
    assert (line.in_view == 4).all()
    assert np.isnan([line.gdop, line.hdop, line.clock_error]).all()
    assert lunar.coverage(together, [site(-90, 0)], max_gdop=math.inf).fix_share[0] == 0


@pytest.mark.parametrize("source", [{"orbit": 5.0}, {"clock": 5 / C}, {"receiver": 5.0}])
def test_position_error_is_dilution_times_range_error(fleet, source):
    errors = lunar.ErrorBudget(**{"orbit": 0, "clock": 0, "receiver": 0} | source)
    line = lunar.timeline(fleet, site(-85, 40), step=5, errors=errors, max_gdop=50)
    misses = np.linalg.norm(line.position_error, axis=1), np.hypot(*line.position_error.T[:2]), C * line.clock_error
    assert (np.isfinite(line.clock_error) == (line.gdop < 50)).all()
    for miss, dilution in zip(misses, (line.pdop, line.hdop, line.tdop), strict=True):
        assert np.sqrt(np.nanmean((miss / dilution) ** 2)) == pytest.approx(5, rel=0.02)


def test_exact_ranges_give_the_site_and_its_clock():
    satellites = np.random.default_rng(0).normal(0, 8e6, (3, 5, 3))
    place = np.array([1e6, -1e6, 1e6])
    ranges = np.linalg.norm(satellites - place, axis=2) + 12345
    ranges[1, 2] = np.nan
    assert solve_fixes(satellites, ranges, place + 1e5) == pytest.approx(np.tile([*place, 12345], (3, 1)), abs=1e-5)


def test_the_surface_clock_gains_56_microseconds_a_day():
    assert lunar.surface_clock_rate() * 1e6 * DAY == pytest.approx(56.0256, abs=0.002)  # Turyshev et al.


def test_an_orbiting_clock_matches_keplers_formulas():
    a, e, gm = 3000e3, 0.3, on.Environment().gm_of("moon")
    orbit = on.Orbit.from_elements("moon", EPOCH, a=a, e=e, i=1, raan=0, argp=0, true_anomaly=0)
    clock = lunar.clock_rate(on.propagate(orbit, duration=10 * DAY))
    assert clock.on_surface * C**2 == pytest.approx(gm / RADIUS - 1.5 * gm / a, rel=1e-3)
    assert clock.on_tt - clock.on_surface == pytest.approx(lunar.surface_clock_rate(), rel=1e-12, abs=0)
    assert clock.periodic * C**2 == pytest.approx(2 * e * math.sqrt(gm * a), rel=0.03)


def test_time_transfer_asymmetry_matches_solved_light_times(fleet):
    def asymmetry(sender, turner, time):
        out = back = 0.0
        for _ in range(4):
            out, back = (np.linalg.norm(sender(time + shift) - turner(time)) / C for shift in (-out, back))
        return (out - back) / 2

    station = on.Station.from_geodetic("ground", 0.6, -2.0)

    def ground(time):
        state = [*station.position, 0, 0, 0]
        return on.frames.transform(state, EPOCH + time, "ITRF", "ICRF", center="earth", to_center="moon")[:3]

    relay, user = (lambda time, name=name: fleet.states(name, time)[:3] for name in ("low", "lncss-1"))
    perfect = lunar.ErrorBudget(orbit=0, link_noise=0, link_delay=0, frequency=0)
    transfer = lunar.time_transfer(fleet, "low", stations=[station], errors=perfect, step=600)["lncss-1"]
    assert 0.05 < transfer.in_contact.mean() < 0.5
    for row in np.flatnonzero(transfer.in_contact)[3::10]:
        time = transfer.elapsed[row]
        expected = asymmetry(ground, relay, time) + asymmetry(relay, user, time)
        assert transfer.asymmetry[row] == pytest.approx(expected, abs=1e-12)
        assert transfer.error[row] == 0


def test_time_transfer_noise_and_holdover(fleet):
    noisy = lunar.ErrorBudget(link_noise=2e-9, link_delay=0, frequency=0)
    transfer = lunar.time_transfer(fleet, "low", errors=noisy, step=10)["lncss-1"]
    assert transfer.error[transfer.in_contact].std() == pytest.approx(2e-9, rel=0.05)  # two hops of sigma / sqrt(2)
    drifting = lunar.ErrorBudget(orbit=0, link_noise=0, link_delay=0, frequency=1e-12)
    relay = lunar.time_transfer(fleet, "low", errors=drifting)["low"]
    alone = ~relay.in_contact & np.isfinite(relay.error)
    slopes = np.diff(relay.error)[alone[1:]] / 60
    assert 1e-15 < abs(slopes[0]) < 5e-12
    assert slopes == pytest.approx(slopes[0], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fleet: lunar.coverage(fleet, mask=5), r"mask \(rad\)"),
        (lambda fleet: lunar.coverage(fleet, step=0), "step"),
        (lambda fleet: lunar.coverage(fleet, []), "no place"),
        (lambda fleet: lunar.timeline(fleet, on.Station.from_geodetic("home", 0, 0)), "body='moon'"),
        (lambda fleet: lunar.links(fleet, [("low", "lncs-1")]), "did you mean 'lncss-1'"),
        (lambda fleet: lunar.links(fleet, [("low", "low")]), "two different"),
        (lambda fleet: lunar.time_transfer(fleet, "high"), "unknown relay"),
        (lambda fleet: lunar.Constellation(fleet.satellites, EPOCH, 2 * DAY), "lncss-1: .* outside the trajectory"),
        (lambda fleet: lunar.Constellation({}, EPOCH, DAY), "at least one"),
        (lambda fleet: lunar.Region(-90, -70), r"latitude \(rad\)"),
    ],
)
def test_bad_input(fleet, call, message):
    with pytest.raises(on.InputError, match=message):
        call(fleet)


def test_an_impact_names_the_satellite():
    with pytest.raises(on.ImpactError, match="doomed: the orbit hits"):
        lunar.Constellation({"doomed": on.Orbit("moon", EPOCH, [3e6, 0, 0, 0, 100, 0])}, EPOCH, DAY)
