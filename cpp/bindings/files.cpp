#include "bindings.hpp"
#include "orbnav/files/environment_file.hpp"

namespace orbnav::bindings {
namespace {

using Field = std::tuple<double, double, Array, Array>;

py::bytes encode_environment(std::string epoch, const std::array<double, 2>& julian_date,
                             std::shared_ptr<const Environment> environment, const std::optional<Field>& field,
                             std::vector<DensityProfile> densities, const State& state, std::optional<double> mass) {
  EnvironmentFile file{std::move(epoch), julian_date, std::move(environment), {}, std::move(densities), state, mass};
  if (field) {
    const auto& [gm, radius, c, s] = *field;
    require(c.ndim() == 2 && c.size() == s.size(), "C and S must both have the shape (degree + 1, order + 1)");
    const auto last = [](py::ssize_t size) { return static_cast<int>(size) - 1; };
    file.field = GravityField{gm, radius, last(c.shape(0)), last(c.shape(1)), vector_of(c), vector_of(s)};
  }
  return file.encode();
}

const Area files_area("files", [](py::module_& module) { module.def("encode_environment", encode_environment); });

}  // namespace
}  // namespace orbnav::bindings
