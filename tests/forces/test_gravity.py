import numpy as np
import pytest
from scipy.special import sph_harm_y_all

import orbnav as on
from orbits import EPOCH, acceleration, distance, orbit

GM, RADIUS = 4.9028e12, 1738e3


def random_field(degree, seed=0):
    rng, n = np.random.default_rng(seed), np.maximum(np.arange(degree + 1), 1)[:, None]
    c, s = np.tril(rng.normal(size=(2, degree + 1, degree + 1))) * 2.5e-4 / n**2
    c[0, 0], s[:, 0] = 1, 0
    return on.GravityField("random", GM, RADIUS, c, s)


def pull(force, position):
    """In the Moon's axes."""
    start = on.Orbit("moon", EPOCH, [*position, 1, 2, 3], "MOON_PA")
    return on.frames.rotation_matrix("MOON_PA", EPOCH) @ acceleration(start, force)


def gradient(potential, position, step):
    weights = {1: 4 / 5, 2: -1 / 5, 3: 4 / 105, 4: -1 / 280}
    differences = [
        sum(
            w * (potential(position + k * step * axis) - potential(position - k * step * axis))
            for k, w in weights.items()
        )
        for axis in np.eye(3)
    ]
    return np.array(differences) / step


@pytest.mark.parametrize(("degree", "order"), [(2, 0), (3, 3), (9, 4), (50, 50)])
@pytest.mark.parametrize("direction", [(0.3, -0.8, 0.5), (0, 0, 1), (0, 0, -1), (1, 0, 0)])
def test_the_acceleration_is_the_gradient_of_scipys_harmonics(degree, order, direction):
    field, n, m = random_field(degree), np.arange(degree + 1)[:, None], np.arange(order + 1)

    def potential(p):
        r = np.linalg.norm(p)
        y = sph_harm_y_all(degree, order, np.arctan2(np.hypot(*p[:2]), p[2]), np.arctan2(p[1], p[0]))[:, : order + 1]
        y = y * (-1.0) ** m * np.sqrt(4 * np.pi * np.where(m == 0, 1, 2)) * (RADIUS / r) ** n
        return GM / r * (field.c[:, m] * y.real + field.s[:, m] * y.imag)[1:].sum()

    position = 1790e3 * np.array(direction) / np.linalg.norm(direction)
    expected = gradient(potential, position, 1000.0)
    np.testing.assert_allclose(pull(on.Gravity(field, order=order), position), expected, rtol=0, atol=2e-13)


@pytest.mark.parametrize("degree", [900, 1400])
def test_the_highest_degrees_give_an_offset_point_mass_everywhere(degree):
    # A mass at depth has harmonics of every degree and order, and a pull that is known exactly. Their values at the
    # equator come from factorials, not from a recursion.
    from scipy.special import gammaln

    depth, share, longitude = 1 - 27 / degree, 1e-3, 0.7
    n, m = np.tril_indices(degree + 1)
    n, m = n[(n - m) % 2 == 0], m[(n - m) % 2 == 0]
    size = (gammaln(n + m + 1) + gammaln(n - m + 1)) / 2 - gammaln((n + m) / 2 + 1) - gammaln((n - m) / 2 + 1)
    size = (-1.0) ** ((n - m) // 2) * np.exp(size + n * np.log(depth / 2)) * np.sqrt((2 - (m == 0)) / (2 * n + 1))
    c, s = np.zeros((2, degree + 1, degree + 1))
    c[n, m], s[n, m] = share * size * np.cos(m * longitude), share * size * np.sin(m * longitude)
    c[0, 0] = 1
    force = on.Gravity(on.GravityField("offset", GM, RADIUS, c, s))
    mass = depth * RADIUS * np.array([np.cos(longitude), np.sin(longitude), 0])
    for direction in [(0, 0, 1), (1e-9, 0, -1), (0.3, 0.2, 0.93), (np.cos(0.7), np.sin(0.7), 0.01), (-1, 0, 0)]:
        position = 1.002 * RADIUS * np.array(direction) / np.linalg.norm(direction)
        towards = mass - position
        expected = share * GM * (towards / np.linalg.norm(towards) ** 3 + position / np.linalg.norm(position) ** 3)
        assert np.linalg.norm(pull(force, position) - expected) < 1e-9 * np.linalg.norm(expected)
        if direction[2] == 1:
            polar = on.Orbit("moon", EPOCH, [*position, 1700, 0, 0], "MOON_PA")
            options = {"duration": 2.0, "integrator": on.RK4(1.0)}
            lanes = on.propagate_many(polar, [polar.state] * 2, [force], **options)
            assert distance(lanes.states[1, -1], on.propagate(polar, [force], **options).states[-1]) < 1e-8


def test_j2_turns_the_node_at_the_classical_rate():
    start = on.Orbit.from_elements(
        "earth", EPOCH, "TOD", a=7178e3, e=0.0, i=1.0, raan=2.0, argp=0, true_anomaly=np.pi / 4
    )
    elements = on.propagate(start, [on.Gravity("egm96", 2, 0)], 10 * 86400, output_step=600).elements("TOD")
    a, i = elements.a.mean(), elements.i.mean()
    expected = -1.5 * np.sqrt(elements.gm / a**3) * 1.08262668e-3 * (6378136.3 / a) ** 2 * np.cos(i)
    assert np.polyfit(np.arange(len(elements.raan)) * 600.0, elements.raan, 1)[0] == pytest.approx(expected, rel=2e-3)


def test_a_field_of_another_body_or_too_high_a_degree_is_refused():
    with pytest.raises(on.InputError, match="is of moon, but the orbit is about earth"):
        on.propagate(orbit(), [on.Gravity("grgm900c")], 60)
    with pytest.raises(on.InputError, match="orbnav data fetch grgm900c"):
        on.Gravity("grgm900c", 50)
    with pytest.raises(on.InputError, match="order must be from 0 to 4"):
        on.Gravity("egm96", 4, 5)
