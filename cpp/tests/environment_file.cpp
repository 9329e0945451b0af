#include <fstream>
#include <limits>
#include <sstream>
#include <string>

#include "common.hpp"
#include "files/records.hpp"

namespace orbnav::test {
namespace {

std::string stored_bytes() {
  std::ostringstream bytes;
  bytes << std::ifstream(kStoredFile, std::ios::binary).rdbuf();
  return bytes.str();
}

template <class Read>
std::string refusal(const Read& read) {
  try {
    read();
  } catch (const FileError& error) {
    return error.what();
  }
  return "";
}

bool refused_as(const std::string& bytes, const char* words) {
  return refusal([&] { EnvironmentFile::decode(bytes); }).find(words) != std::string::npos;
}

RecordWriter least_file() {
  RecordWriter out;
  out.text("epoch", "2000-01-01T12:00:00 TT");
  out.numbers("julian_date", std::array{2451544.5, 0.5});
  out.numbers("span", std::array{0.0, 60.0});
  out.text("center.name", "sun");
  out.numbers("center.gm_radii", std::array{1.3e20, 7e8, 7e8});
  out.numbers("state", std::array{1e11, 0.0, 0.0, 0.0, 3e4, 0.0});
  return out;
}

TEST_CASE("a file of version 1 gives what was exported") {
  const EnvironmentFile& file = stored();
  CHECK(file.epoch == "2024-03-01T00:00:00.000 UTC");
  CHECK(file.julian_date[0] == 2460370.5);
  CHECK(file.julian_date[1] * 86400 == doctest::Approx(69.184).epsilon(1e-12));
  CHECK(file.mass == 1000);
  CHECK(file.state.velocity.z == 6010);
  const GravityField field = file.field.value_or(GravityField{});
  CHECK(field.degree == 12);
  CHECK(field.order == 10);
  CHECK(field.c.at(2 * 11) == doctest::Approx(-0.484165371736e-3).epsilon(1e-12).scale(0));  // EGM96
  CHECK(field.s.at(2 * 11 + 2) == doctest::Approx(-0.140016683654e-5).epsilon(1e-12).scale(0));
  REQUIRE(file.densities.size() == 2);
  CHECK(file.densities[1].densities.back() == 1.81e-14);

  // An hour on, by jplephem from DE421, and by ERFA's c2t06a with the IERS's Earth orientation.
  Instant now(*file.environment, 3600);
  CHECK(norm(now.position_of(file.environment->index_of("moon")) -
             Vector{-302327731.243, -232080414.174, -117347479.297}) < 0.01);
  CHECK(norm(now.body_axes().x - Vector{-0.9945609190, 0.1041306113, 0.0023225239}) < 1e-8);
}

TEST_CASE("what is encoded is decoded") {
  const std::string bytes = stored().encode();
  CHECK(EnvironmentFile::decode(bytes).encode() == bytes);
  CHECK_THROWS_AS(static_cast<void>(EnvironmentFile{}.encode()), std::invalid_argument);
}

TEST_CASE("a file that is cut short, lengthened or changed is refused") {
  const std::string bytes = stored_bytes();
  for (std::size_t place = 0; place < bytes.size(); place += place < 48 ? 1 : 97) {
    CAPTURE(place);
    std::string changed = bytes;
    changed[place] = static_cast<char>(static_cast<unsigned char>(changed[place]) ^ 4U);
    CHECK(refused_as(changed, "the data"));
    CHECK(refused_as(bytes.substr(0, place), place < kSignature.size() ? "is not an orbnav" : "is damaged"));
  }
  CHECK(refused_as(bytes + "\n", "is damaged"));
}

TEST_CASE("a newer format, a missing file and a folder are named for what they are") {
  CHECK(refused_as(least_file().finish(2), "has the format 2"));
  CHECK(refusal([] { EnvironmentFile::load(ORBNAV_TEST_DATA "/absent"); }).starts_with("cannot read"));
  CHECK(refusal([] { EnvironmentFile::load(ORBNAV_TEST_DATA); }).starts_with("cannot read"));
}

TEST_CASE("a record that a later release adds is passed over") {
  RecordWriter out = least_file();
  out.text("novelty", "anything");
  const EnvironmentFile file = EnvironmentFile::decode(out.finish(1));
  CHECK(file.environment->center().name == "sun");
  CHECK(!(file.field || file.mass || file.environment->center().rotation));
}

TEST_CASE("records that make no sense are refused, though the checksum holds") {
  RecordWriter out = least_file();
  SUBCASE("twice") { out.text("epoch", "again"); }
  SUBCASE("a part of a number") { out.text("mass", "abc"); }
  SUBCASE("not a number") { out.numbers("mass", std::array{std::numeric_limits<double>::quiet_NaN()}); }
  SUBCASE("a body without a path") { out.text("body0.name", "moon"); }
  SUBCASE("a table of the wrong shape") {
    out.numbers("center.rotation.span", std::array{0.0, 60.0});
    out.numbers("center.rotation.coefficients", std::array{1.0});
  }
  SUBCASE("a huge degree") {
    out.numbers("field.c", std::array{1.0});
    out.numbers("field.gm_radius", std::array{1.0, 1.0});
    out.numbers("field.degree_order", std::array{1e30, 0.0});
  }
  CHECK(refused_as(out.finish(1), "is damaged"));
}

}  // namespace
}  // namespace orbnav::test
