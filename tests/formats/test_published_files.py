"""Public sample files, against the facts that were read from them with Orekit."""

import numpy as np
import pytest

from orbnav.formats.crd import read_crd
from orbnav.formats.detect import describe
from orbnav.formats.oem import read_oem
from orbnav.formats.opm import read_opm
from orbnav.formats.sp3 import read_sp3
from orbnav.formats.tdm import read_tdm
from orbnav.gravity import load_field
from orbnav.time import Epoch


def close(value):
    return pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("name", "center", "counts", "covariances", "first", "x_km"),
    [
        ("DemoLEO-1.oem", "EARTH", [577], 0, "2015-04-28T00:00:00", 1173.563755),
        ("ISS.resampled.truncated.oem", "EARTH", [25], 0, "2022-01-17T12:00:00", 545.284043961596),
        ("OEMExample1.oem", "MARS BARYCENTER", [4, 4, 5], 3, "1996-12-18T12:00:00.331", 2789.619),
        ("OEMExample3.xml", "MARS BARYCENTER", [4], 1, "1996-12-18T12:00:00.331", 2789.6),
    ],
)
def test_oem(reference, name, center, counts, covariances, first, x_km):
    oem = read_oem(reference / "formats/oem" / name)
    assert [len(segment.states) for segment in oem.segments] == counts
    assert sum(len(segment.covariances) for segment in oem.segments) == covariances
    segment = oem.segments[0]
    assert (segment.center, segment.epochs[0], segment.states[0, 0]) == (center, Epoch(first), close(x_km * 1e3))
    assert (segment.accelerations is not None) == name.endswith("xml")
    assert not oem.skipped


@pytest.mark.parametrize(
    ("name", "frame", "epoch", "x_km", "mass", "maneuvers"),
    [
        ("OPMExample1.opm", "ITRF2000", "1998-12-18T14:28:15.1172", 6503.514, 3000, 0),
        ("OPMExample2.opm", "TOD", "2006-06-03T00:00:00", 6655.9942, 1913, 2),
        ("OPMExample3.xml", "TOD", "1996-12-18T14:28:15.1172", 6503.514, 3000, 0),
    ],
)
def test_opm(reference, name, frame, epoch, x_km, mass, maneuvers):
    opm = read_opm(reference / "formats/opm" / name)
    assert (opm.frame, opm.epoch, opm.state[0], opm.mass) == (frame, Epoch(epoch), close(x_km * 1e3), mass)
    assert (len(opm.maneuvers), opm.covariance is not None, opm.skipped) == (maneuvers, name.endswith("xml"), ())


def test_tdm(reference):
    folder = reference / "formats/tdm"
    one_way = describe(folder / "TDMExample2.tdm")
    assert (one_way["count"], one_way["stations"], one_way["first_epoch"]) == (7, ["DSS-25"], "2005-06-08T17:41:00.000")

    (relay,) = read_tdm(folder / "TDMExample6.tdm").segments
    assert relay.path == (1, 2, 3, 2, 1)
    assert sum(len(series.values) for series in relay.observations.values()) == 20
    epochs, ranges = relay.observations["RANGE"]
    assert (len(ranges), epochs[0], ranges[0]) == (4, Epoch("1998-06-10T00:57:37"), close(80452754.2))
    assert np.degrees(relay.observations["ANGLE_1"].values[0]) == close(256.64002393)

    segments = read_tdm(folder / "TDMExample8.xml").segments
    assert [
        (
            one.participants[1],
            one.metadata["ANGLE_TYPE"],
            sum(len(series.values) for series in one.observations.values()),
        )
        for one in segments
    ] == [("HBSTK", "XSYE", 9), ("WHM1", "AZEL", 12)]
    epochs, azimuths = segments[1].observations["ANGLE_1"]
    assert (epochs[0], np.degrees(azimuths[0])) == (Epoch("2007-08-29T06:00:02"), close(99.5320425))
    assert (segments[1].range_units, segments[1].observations["RANGE"].values[0]) == ("s", 40016.524895367)


@pytest.mark.parametrize(
    ("name", "stations", "passes", "count", "day", "seconds", "flight"),
    [
        ("lageos1-test.npt", {"1893", "7839"}, 3, 14, "2021-01-19", 83098.3290105, 0.048305496438),
        ("lageos2_201802.np2", {"9998"}, 37, 300, "2018-02-01", 54927.6201614, 0.044106029140),
        ("champ_201709-small.frd", {"7825"}, 1, 4, "2017-09-26", 14487.343206247217, 0.003603959600),
    ],
)
def test_crd(reference, name, stations, passes, count, day, seconds, flight):
    crd = read_crd(reference / "formats/crd" / name)
    assert (set(crd.stations), len(set(crd.passes)), len(crd.epochs)) == (stations, passes, count)
    assert (crd.epochs[0] - Epoch(day), crd.time_of_flight[0]) == (close(seconds), flight)
    assert (crd.epoch_events == 2).all()
    assert np.isfinite([crd.wavelength, crd.pressure, crd.temperature, crd.humidity]).all()


@pytest.mark.parametrize(
    ("name", "version", "satellites", "count", "first", "satellite", "x_km"),
    [
        ("three-hours.sp3", "c", 2, 36, "2015-05-05 GPS", "C01", -32323.399959),
        ("gbm19500_truncated.sp3", "d", 87, 2, "2017-05-21 GPS", "C01", -32270.379197),
        ("nsgf.orb.stella.v00.sp3", "c", 1, 100, "2023-12-08 UTC", "L56", 2447.693398),
    ],
)
def test_sp3(reference, name, version, satellites, count, first, satellite, x_km):
    sp3 = read_sp3(reference / "formats/sp3" / name)
    orbit = sp3.orbit(satellite)
    assert (sp3.version, len(sp3.orbits), len(orbit.epochs), sp3.skipped) == (version, satellites, count, ())
    assert (orbit.epochs[0], orbit.positions[0, 0]) == (Epoch(first), close(x_km * 1e3))
    assert orbit.velocities[0, 0] == close(3234.9234) if satellite == "L56" else orbit.velocities is None


@pytest.mark.parametrize(
    ("name", "kind", "body", "degree", "gm", "radius", "c20"),
    [
        ("JGM3.gfc", "icgem", "earth", 70, 3.986004415e14, 6378136.3, -4.84169548456e-4),
        ("eigen-6s-truncated.gfc", "icgem", "earth", 20, 3.986004415e14, 6378136.46, -4.84165299820e-4),
        ("GrazLGM300c.truncated.gfc", "icgem", "moon", 12, 4.902801056e12, 1738e3, -9.087956353045e-5),
        ("EGM96-truncated-21x21.txt", "egm", "earth", 21, 3.986004415e14, 6378136.3, -4.84165371736e-4),
        ("jgmro_095a_sha.tab", "shadr", "mars", 95, 42828.37565e9, 3396e3, -8.750219700430002e-4),
        ("jgmro_095a_sha.lbl", "shadr", "mars", 95, 42828.37565e9, 3396e3, -8.750219700430002e-4),
    ],
)
def test_gravity(reference, name, kind, body, degree, gm, radius, c20):
    facts = describe(reference / "formats/gravity" / name)
    keys = ("format", "body", "degree", "gm_m3_s2", "radius_m", "c20")
    assert [facts[key] for key in keys] == [kind, body, degree, close(gm), close(radius), c20]


def test_last_term_of_a_file_without_a_final_line_end(reference):
    assert load_field(reference / "formats/gravity/EGM96-truncated-21x21.txt").s[21, 21] == -3.75546121742e-9


@pytest.mark.parametrize(("name", "code"), [("MarsExpress_Short.bsp", -41), ("moon_pa_de421_1900-2050.bpc", 31006)])
def test_kernels_against_spice(reference, name, code):
    import spiceypy

    path = reference / "data/kernels" / name
    facts, window = describe(path), spiceypy.cell_double(20)
    (spiceypy.spkcov if facts["format"] == "spk" else spiceypy.pckcov)(str(path), code, window)
    days = [Epoch(facts[key], "TDB").jd - 2451545 for key in ("first_epoch", "last_epoch")]
    assert (facts["objects"], days) == ([code], pytest.approx([second / 86400 for second in window], abs=1e-8))
