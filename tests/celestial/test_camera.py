import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import orbnav as on
from celestial.skies import ARCSECOND, START, aberrated, assert_chi_square, noisy, rms, seen, unit
from orbnav.celestial import Sightings, Stars, fix, solve_attitude
from orbnav.formats.detect import describe
from orbnav.formats.output import write_csv
from orbnav.formats.sightings_csv import read_sightings_csv

BODIES = ["earth", "moon", "venus", "mars"]
CATALOG = unit(np.array([[1, 0.1, 0], [1, -0.1, 0.05], [1, 0, -0.12], [1, 0.05, 0.1]]))  # a field of 14 degrees


def pictures(count, sigma, star_sigma, *, apparent=False, noise=1.0):
    """A trajectory, and the columns of a file of what a tumbling camera sees along it."""
    random = np.random.default_rng(4)
    truth = on.propagate(
        on.Orbit("earth", START, [-2e8, 0, 3e7, -900, -200, 0]), [], 10.0 * (count - 1), output_step=10
    )
    view = truth.epochs, "earth", truth.states
    stars = [aberrated(star, *view) if apparent else np.tile(star, (count, 1)) for star in CATALOG]
    icrf = np.stack([*(seen(body, *view, apparent) for body in BODIES), *stars], axis=1)
    sigmas = np.repeat([sigma, star_sigma], 4)
    camera = noisy(icrf, noise * sigmas * ARCSECOND, random) @ Rotation.random(count, random).as_matrix()
    ra, dec = np.degrees([np.arctan2(CATALOG[:, 1], CATALOG[:, 0]), np.arcsin(CATALOG[:, 2])])
    rows = np.repeat(np.arange(count), 8)
    columns = {
        "epoch": truth.epochs[rows],
        "body": [*BODIES, "HIP 1", "HIP 2", "HIP 3", "HIP 4"] * count,
        "ra_deg": np.tile([*[np.nan] * 4, *ra], count),
        "dec_deg": np.tile([*[np.nan] * 4, *dec], count),
        "sigma_arcsec": np.tile(sigmas, count),
        **dict(zip(("camera_x", "camera_y", "camera_z"), camera.reshape(-1, 3).T, strict=True)),
    }
    return truth, columns | (
        dict(zip(("vx_km_s", "vy_km_s", "vz_km_s"), truth.states[rows, 3:].T / 1e3, strict=True)) if apparent else {}
    )


def loaded(folder, columns):
    write_csv(folder / "camera.csv", columns)
    return Sightings.load(folder / "camera.csv")


def test_the_attitude_is_scipys_and_its_covariance_is_honest():
    random, sigma = np.random.default_rng(1), np.array([3, 10, 5, 30]) * ARCSECOND
    truth = Rotation.random(500, random)
    measured = noisy(CATALOG, sigma, random, 500) @ truth.as_matrix()
    matrices, covariances = map(np.array, zip(*(solve_attitude(CATALOG, one, sigma) for one in measured), strict=True))
    assert matrices[0] == pytest.approx(
        Rotation.align_vectors(CATALOG, measured[0], sigma**-2)[0].as_matrix(), abs=1e-12
    )
    assert_chi_square((Rotation.from_matrix(matrices) * truth.inv()).as_rotvec(), covariances)


def test_two_stars_are_enough_and_less_is_refused():
    assert solve_attitude(CATALOG[:2], CATALOG[:2], ARCSECOND)[0] == pytest.approx(np.eye(3), abs=1e-12)
    for rows in ([0], [1, 1]):
        with pytest.raises(on.InputError, match="too few stars"):
            solve_attitude(CATALOG[rows], CATALOG[rows], ARCSECOND)
    with pytest.raises(on.InputError, match="right-handed"):
        solve_attitude(CATALOG, CATALOG * [1, 1, -1], ARCSECOND)


def test_the_attitudes_error_is_carried_into_every_method(tmp_path):
    truth, columns = pictures(3000, 2.0, 10.0)
    sightings, errors = loaded(tmp_path, columns), {}
    for method in ("optimal", "wls", "ls", "two-body"):
        fixes = fix(sightings, method=method)
        assert fixes.good.all()
        assert not fixes.suspects.any()
        assert_chi_square(fixes.errors(truth), fixes.covariances)
        errors[method] = rms(fixes.errors(truth)[1:])
    assert errors["optimal"] < 0.3 * errors["wls"]  # Venus and Mars correct the attitude


def test_the_stars_are_aberrated_too(tmp_path):
    truth, columns = pictures(50, 2.0, 2.0, apparent=True, noise=0.0)
    assert rms(fix(loaded(tmp_path, columns), apparent=True).errors(truth)) < 0.01
    still = {name: values for name, values in columns.items() if not name.endswith("km_s")}
    with pytest.warns(on.OrbnavWarning, match="estimated from neighbouring"):
        assert rms(fix(loaded(tmp_path, still), apparent=True).errors(truth)) < 5


@pytest.mark.parametrize("method", ["optimal", "wls"])
def test_frames_with_bad_stars_are_flagged(method, tmp_path):
    _, columns = pictures(5, 2.0, 2.0)
    columns["ra_deg"][12] += 1
    columns["body"][27] = "saturn"
    kept = np.setdiff1d(np.arange(40), [21, 22, 23, 32, 33, 34, 35])
    columns = {name: (values if name == "epoch" else np.array(values))[kept] for name, values in columns.items()}
    fixes = fix(loaded(tmp_path, columns), method=method)
    assert fixes.flags.tolist() == ["", "stars disagree", "too few stars", "", "too few bodies"]
    assert fixes.misidentified[3] == "saturn"


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"ra_deg": (0, 5.0), "dec_deg": (0, 5.0)}, "line 2: in camera axes only a star has"),
        ({"ra_deg": (4, np.nan)}, "line 6: a star needs both"),
        ({"ra_deg": (4, np.nan), "dec_deg": (4, np.nan)}, "line 6: unknown body 'hip 1'.*a star needs its ra_deg"),
        ({"camera_y": (1, np.nan)}, "line 3: give all of camera_x"),
        ({"camera_x": (1, 0), "camera_y": (1, 0), "camera_z": (1, 0)}, "line 3: the direction has no length"),
    ],
)
def test_a_bad_camera_file_names_its_line(cells, words, tmp_path):
    _, columns = pictures(2, 2.0, 2.0)
    for name, (row, value) in cells.items():
        columns[name][row] = value
    with pytest.raises(on.InputError, match=words):
        loaded(tmp_path, columns)


def test_a_camera_file_is_never_read_as_icrf(tmp_path):
    assert isinstance(loaded(tmp_path, pictures(2, 2.0, 2.0)[1]).stars, Stars)
    assert describe(tmp_path / "camera.csv")["count"] == 16
    with pytest.raises(on.InputError, match="is in camera axes"):
        read_sightings_csv(tmp_path / "camera.csv")
