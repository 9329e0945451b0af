// The field's kernels against a plain sum of its potential. CTest runs them at each width of pack.
#include "common.hpp"
#include "orbnav/math/dispatch.hpp"

namespace orbnav::test {
namespace {

using Spot = std::array<long double, 3>;

GravityField rough_field(int degree, int order) {
  const std::size_t size = static_cast<std::size_t>(degree + 1) * (order + 1);
  GravityField field{kGm, kRadius, degree, order, std::vector<double>(size), std::vector<double>(size)};
  for (int n = 2; n <= degree; ++n) {
    for (int m = 0; m <= std::min(n, order); ++m) {
      field.c[n * (order + 1) + m] = 1e-4 * std::sin(7.0 * n + 3.0 * m);
      field.s[n * (order + 1) + m] = 1e-4 * std::sin(5.0 * n * m);
    }
  }
  return field;
}

/// By the textbook recursion of the unnormalised Legendre functions.
long double potential(const GravityField& field, const Spot& at) {
  const long double r = std::hypot(at[0], at[1], at[2]);
  const long double longitude = std::atan2(at[1], at[0]);
  long double sum = 0;
  long double diagonal = 1;
  for (int m = 0; m <= field.order; ++m) {
    long double previous = 0;
    long double legendre = diagonal;
    for (int n = m; n <= field.degree; ++n) {
      const long double scale =
          std::sqrt((m == 0 ? 1 : 2) * (2 * n + 1) * std::tgammal(n - m + 1) / std::tgammal(n + m + 1));
      const std::size_t k = n * (field.order + 1) + m;
      sum += std::pow(field.radius / r, n) * scale * legendre *
             (field.c[k] * std::cos(m * longitude) + field.s[k] * std::sin(m * longitude));
      const long double next = ((2 * n + 1) * at[2] / r * legendre - (n + m) * previous) / (n - m + 1);
      previous = legendre;
      legendre = next;
    }
    diagonal *= (2 * m + 1) * std::hypot(at[0], at[1]) / r;
  }
  return field.gm / r * sum;
}

Vector gradient(const GravityField& field, const Vector& position) {
  Vector result{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    Spot ahead{position.x, position.y, position.z};
    Spot behind = ahead;
    ahead[axis] += 2;
    behind[axis] -= 2;
    result[axis] = static_cast<double>((potential(field, ahead) - potential(field, behind)) / 4);
  }
  return result;
}

Vector place(std::size_t index) {
  const double turn = 0.83 * static_cast<double>(index);
  return index == 0 ? Vector{0, 0, 6.6e6} : 6.8e6 * unit(Vector{std::cos(turn), std::sin(turn), std::sin(3 * turn)});
}

TEST_CASE("the field of every shape is the gradient of its potential: alone, in lanes, and in its partials") {
  const auto model = two_body();
  Instant now(model->environment());
  // Degrees and orders to either side of each width of pack.
  for (const auto& shape :
       {std::pair{2, 0}, {2, 2}, {3, 3}, {4, 4}, {6, 6}, {7, 7}, {8, 8}, {9, 2}, {17, 15}, {20, 20}}) {
    const GravityField field = rough_field(shape.first, shape.second);
    CAPTURE(field.degree);
    const auto force = harmonic_gravity(field);
    const std::size_t size = 3 * simd_width();
    Buffer positions(3 * size);
    Buffer in_lanes(3 * size);
    for (std::size_t i = 0; i < size; ++i) store_vector(&positions[i], size, place(i));
    force->add(now, {size, positions.data(), positions.data(), nullptr, in_lanes.data()});

    const auto alone = [&](const Vector& position, Partials* partials = nullptr) {
      Buffer numbers(16);
      store_vector(numbers.data(), 1, position);
      const Batch one{1, numbers.data(), numbers.data(), nullptr, &numbers[8]};
      partials == nullptr ? force->add(now, one) : force->add_with_partials(now, one, *partials);
      return load_vector<double>(&numbers[8], 1);
    };
    for (std::size_t i = 0; i < size; ++i) {
      const Vector expected = gradient(field, place(i));
      Partials partials;
      CHECK(norm(alone(place(i)) - expected) < 1e-9 * norm(expected));
      CHECK(norm(alone(place(i), &partials) - expected) < 1e-9 * norm(expected));
      CHECK(norm(load_vector<double>(&in_lanes[i], size) - expected) < 1e-9 * norm(expected));
      const Vector step{1, -2, 3};
      const Vector change = 0.5 * (alone(place(i) + step) - alone(place(i) - step));
      CHECK(norm(from_axes(partials.by_position, step) - change) < 1e-7 * norm(change));
    }
  }
}

#if defined(ORBNAV_EMULATE_AVX512) && defined(__x86_64__)
TEST_CASE("packs of eight are really tested") {
  const char* ceiling = std::getenv("ORBNAV_SIMD");
  if (ceiling != nullptr && std::string(ceiling) == "avx512" && __builtin_cpu_supports("avx2")) {
    CHECK(simd_width() == 8);
  }
}
#endif

}  // namespace
}  // namespace orbnav::test
