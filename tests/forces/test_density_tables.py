import itertools
import pickle

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import orbnav as on
from force_checks import assert_lanes_match_single_runs, assert_partials_match_differences
from orbnav.forces import DensityTable
from orbnav.formats.detect import describe
from orbnav.frames import from_geodetic

EPOCH = "2001-01-01"
HEIGHTS, LATITUDES, LONGITUDES = (-5, 100, 200, 300, 500), (-90, -30, 30, 90), (0, 90, 180, 270)


def made_up(height, latitude=0, east=0):
    """In km and degrees."""
    return 1e-6 * np.exp(-height / 20 + latitude / 200 + 0.3 * np.cos(np.radians(latitude)) * np.sin(np.radians(east)))


def density_txt(rows, scale=0, radius=lambda height: 3393.2 + height):
    header = "# Var_X DENSLO DENSAV DENSHI DENSTOT DustOD Radius Grav RadAU LOGSCALE hgtoffset ibougher MapYear profwgt"
    line = " {:9.3f} 1.0E-20 {:.9E} 9.0 {:.3E} 0.3 {:.3f} 3.7 1.6 {} 0.0 1 1 0.0"
    return [header, *(line.format(h, made_up(h), 1 + n, radius(h), scale) for n, (h, _, _) in enumerate(rows))]


def output_txt(rows, title="LonW"):
    header = f"   Time  HgtMOLA   LatPC   {title}   Denkgm3   Temp  EWind  sigD"
    return [
        header,
        *(f"  0. {h:8.2f} {lat:7.2f} {-lon % 360:7.2f} {made_up(h, lat, lon):.9E} 200. 1. 2." for h, lat, lon in rows),
    ]


def suite_csv(rows):
    header = "ElapsedTime_s,Height_km,Latitude_deg,LongitudeE_deg,TotalRadius_km,ReferenceDensity_kgm3,Density_kgm3,"
    lines = (f"0,{h},{lat},{lon},{3390 + h},0,{made_up(h, lat, lon):.9e},1," for h, lat, lon in rows)
    return [header + "PerturbedDensity_kgm3,", *lines]


def plain_csv(rows):
    return ["Altitude (km),Density (kg/m³)", *(f"{h},{made_up(h):.9e}" for h, _, _ in rows)]


PROFILE = [(height, 0, 0) for height in reversed(HEIGHTS)]
GRID = list(itertools.product(HEIGHTS, LATITUDES, LONGITUDES))


@pytest.fixture
def write(tmp_path):
    def written(lines):
        path = tmp_path / "table.txt"
        path.write_bytes("\r\n".join(lines).encode())
        return path

    return written


@pytest.mark.parametrize(
    ("layout", "name", "body"),
    [
        (density_txt, "mars-gram-density", "mars"),
        (output_txt, "mars-gram-output", "mars"),
        (suite_csv, "gram-suite", "mars"),
        (plain_csv, "plain", None),
    ],
)
def test_a_profile_in_each_layout(write, layout, name, body):
    path = write(layout(PROFILE * 3))  # Monte Carlo runs, end to end
    table = pickle.loads(pickle.dumps(DensityTable.load(path, scale=2)))
    heights = np.array([-4, 50, 250.5, 499])
    np.testing.assert_allclose(table.density(EPOCH, 1.0, 2.0, 1e3 * heights), 2 * made_up(heights), rtol=1e-8)
    facts = describe(path)
    assert (table.body, facts["format"], facts["layout"], facts["count"]) == (body, "density-table", name, 15)


@pytest.mark.parametrize("layout", [output_txt, suite_csv])
def test_a_grid_matches_scipy(write, layout):
    repeated_meridian = [(height, latitude, 360) for height, latitude, east in GRID if east == 0]
    table = DensityTable.load(write(layout(GRID[::-1] + repeated_meridian)))
    axes = HEIGHTS, LATITUDES, (*LONGITUDES, 360)
    scipy = RegularGridInterpolator(axes, np.log(made_up(*np.meshgrid(*axes, indexing="ij"))))
    latitude, longitude, height = np.random.default_rng(5).uniform([-1.57, -7, 0], [1.57, 7, 500e3], (300, 3)).T
    fixed = from_geodetic(latitude, longitude, height, "mars")
    planetocentric = np.arcsin(fixed[:, 2] / np.linalg.norm(fixed, axis=1))
    expected = np.exp(scipy((height / 1e3, np.degrees(planetocentric), np.degrees(longitude) % 360)))
    np.testing.assert_allclose(table.density(EPOCH, latitude, longitude, height), expected, rtol=1e-7)


def test_a_longitude_of_unknown_direction_is_not_guessed(write):
    path = write(output_txt(GRID, "Lon"))
    with pytest.raises(on.InputError, match='longitude = "east" or "west"'):
        DensityTable.load(path)
    assert describe(path)["longitudes"] == 4
    expected = DensityTable.load(path, longitude="west").densities
    np.testing.assert_array_equal(DensityTable.load(write(output_txt(GRID))).densities, expected)
    with pytest.raises(on.InputError, match="longitudes are west"):
        DensityTable.load(path, longitude="east")
    assert DensityTable.load(write(output_txt(PROFILE, "Lon"))).longitudes is None


def test_rows_along_a_path_become_a_profile_with_a_warning(write):
    rows = [(height, 3 * step, 5 * step) for step, height in enumerate(HEIGHTS)]
    with pytest.warns(on.OrbnavWarning, match="only their heights are used"):
        table = DensityTable.load(write(suite_csv(rows)))
    np.testing.assert_allclose(table.densities, made_up(*np.transpose(rows)), rtol=1e-8)


def test_rows_that_disagree_are_averaged_with_a_warning(write):
    with pytest.warns(on.OrbnavWarning, match="mean, from which they differ by up to 50%"):
        table = DensityTable.load(write(["height_m,density_kg_m3", "0,1", "0,3", "1000,0.5"]))
    assert (table.heights.tolist(), table.densities.tolist()) == ([0, 1000], [2, 0.5])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (density_txt(PROFILE, scale=1), "line 2.*LOGSCALE = 0"),
        (density_txt([(x, 0, 0) for x in (0, 10, 20)], radius=lambda _: 3400), "Var_X to be a height"),
        ([line.replace("Denkgm3", "Logkgm3") for line in output_txt(PROFILE)], "no column density_kg_m3"),
        (["height,density_kg_m3", "0,1", "1,0.5"], "unit of its heights"),
        (["height_km,density_g_cm3", "0,1", "1,0.5"], "no column density_kg_m3"),
        (["height_km,density_kg_m3", "0,1", "1,0"], "line 3.*above zero"),
        (["height_km,density_kg_m3", "0,1"], "only one height"),
        (["height_km,density_kg_m3", "0,1", "1,2"], "table.txt.*must fall"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(write, lines, cause):
    with pytest.raises(on.InputError, match=cause):
        DensityTable.load(write(lines))


def test_beyond_a_regional_grid():
    table = DensityTable([0, 1e3], [[[4, 8], [16, 32]], [[2, 4], [8, 16]]], latitudes=[0, 0.1], longitudes=[0, 0.1])
    assert table.density(EPOCH, 0, [0, 0.05, 0.1], 0.001) == pytest.approx([4, 32**0.5, 8], rel=1e-5)
    for place, word, expected in (
        ((0.5, 0, 1), "latitude", 16),
        ((0, 0, 2e3), "above", 1),
        ((0, np.pi + 0.05, 1), "longitude", 32**0.5),
    ):
        with pytest.warns(on.OrbnavWarning, match=word) as heard:
            assert table.density(EPOCH, *place) == pytest.approx(expected, rel=1e-3)
        assert len(heard) == 1


def test_a_grid_in_a_scenario_with_lanes_and_partials(write):
    path = write(suite_csv(GRID))
    elements = {"a_km": 3640, "e": 0.005, "i_deg": 20, "raan_deg": 0, "argp_deg": 0, "true_anomaly_deg": 10}
    tables = {
        "orbit": {"epoch": EPOCH, "center": "mars", "frame": "MARS_EQUATOR", **elements},
        "spacecraft": {"mass_kg": 100, "drag_area_m2": 2, "cd": 2},
        "forces": {"drag": {"atmosphere": "table", "file": path.name, "scale": 10}},
    }
    scenario = on.Scenario.from_dict(tables, path.parent)
    drag = on.Drag(scenario.forces[0].atmosphere, cd=2, area_to_mass=0.02)
    assert drag.atmosphere.densities[1, 1, 1] == pytest.approx(10 * made_up(100, -30, 90))
    assert_lanes_match_single_runs(scenario.orbit.to("ICRF"), drag, 3000.0)
    assert_partials_match_differences(scenario.orbit.to("ICRF"), drag, 3000.0)
    with pytest.raises(on.InputError, match="atmosphere of mars"):
        on.propagate(on.Orbit("earth", EPOCH, [6800e3, 0, 0, 0, 7700, 0]), [drag], 60)


def test_the_very_ends_of_a_table_give_no_warning():
    density = on.MarsMean().density(EPOCH, np.linspace(-1.5, 1.5, 50)[:, None], 1.0, [0, 1000e3])
    np.testing.assert_allclose(density / [1.2e-2, 1.691e-16], 1, rtol=1e-8)


def test_density_broadcasts_and_checks_its_arguments():
    air = on.Exponential(1e-12, 400e3, 50e3)
    assert air.density(EPOCH, 0, 0, 450e3) / 1e-12 == pytest.approx(np.exp(-1))
    assert air.density([EPOCH, "2030-01-01", "1990-01-01"], [[0], [1]], 0, 400e3).shape == (2, 3)
    assert air.density([], 0, 0, 400e3).shape == (0,)
    for arguments, cause in (((45, 0, 0), "radians"), ((0, 0, -7e6), "sign and units"), ((0, 0, [1, 2, 3]), "pair")):
        with pytest.raises(on.InputError, match=cause):
            air.density([EPOCH, EPOCH], *arguments)
