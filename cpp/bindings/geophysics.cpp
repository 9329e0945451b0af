// Tides, and the atmospheres that depend on more than height.
#include <pybind11/complex.h>

#include "bindings.hpp"
#include "orbnav/forces/density_probe.hpp"
#include "orbnav/forces/jacchia70.hpp"
#include "orbnav/forces/solid_tides.hpp"

namespace orbnav::bindings {
namespace {

py::tuple densities(const Environment& environment, const Force& drag, const Array& times, const Array& fixed) {
  require(fixed.ndim() == 2 && fixed.shape(0) == times.size() && fixed.shape(1) == 3,
          "positions must have the shape (N, 3), with one time for each");
  Instant now(environment);
  std::vector<double> values;
  for (const double time : span_of(times)) {
    environment.require_time(time);
    now.move_to(time);
    values.push_back(probe_density(drag, now, load_vector<double>(fixed.data() + 3 * values.size(), 1)));
    if (values.size() % 65536 == 0) check_signals();
  }
  return py::make_tuple(to_array(std::move(values)), now.notices());
}

const Area area("geophysics", [](py::module_& module) {
  py::class_<LoveNumbers>(module, "LoveNumbers")
      .def(py::init<std::array<std::complex<double>, 3>, std::array<double, 4>, std::array<double, 3>>());
  py::class_<EasedSteps>(module, "EasedSteps").def(py::init([](double first, double step, const Array& values) {
    return EasedSteps{{first, step}, vector_of(values)};
  }));
  py::class_<SpaceWeather>(module, "SpaceWeather").def(py::init<EasedSteps, EasedSteps, EasedSteps>());

  module.def("solid_tides", solid_tides);
  module.def("jacchia70_drag", jacchia70_drag);
  module.def("jacchia70_static_density", jacchia70_static_density);
  module.def("density_probe", [] { return kDensityProbe; });
  module.def("densities", densities);
});

}  // namespace
}  // namespace orbnav::bindings
