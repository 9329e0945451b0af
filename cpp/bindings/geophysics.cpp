// Tides, and the atmospheres that depend on more than height.
#include <pybind11/complex.h>

#include "bindings.hpp"
#include "orbnav/forces/density_grid.hpp"
#include "orbnav/forces/density_probe.hpp"
#include "orbnav/forces/density_series.hpp"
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

const Area geophysics_area("geophysics", [](py::module_& module) {
  py::class_<LoveNumbers>(module, "LoveNumbers")
      .def(py::init<std::array<std::complex<double>, 3>, std::array<double, 4>, std::array<double, 3>>());
  py::class_<EasedSteps>(module, "EasedSteps").def(py::init([](double first, double step, const Array& values) {
    return EasedSteps{{first, step}, vector_of(values)};
  }));
  py::class_<SpaceWeather>(module, "SpaceWeather").def(py::init<EasedSteps, EasedSteps, EasedSteps>());

  module.def("solid_tides", solid_tides);
  module.def("jacchia70_drag", jacchia70_drag);
  module.def("jacchia70_static_density", jacchia70_static_density);
  module.attr("series_shape") = py::make_tuple(DensitySeries::kDegree, DensitySeries::kOrder, DensitySeries::kWaves);
  module.def("series_drag", [](const Environment& environment, double first, double step, double midnight,
                               const Array& heights, const Array& coefficients,
                               const std::array<std::string, 2>& notices, const DragOptions& options) {
    return series_drag(environment,
                       {{first, step}, midnight, vector_of(heights), vector_of(coefficients), notices[0], notices[1]},
                       options);
  });
  module.def("grid_drag",
             [](const Environment& environment, const Array& heights, const Array& latitudes, const Array& longitudes,
                const Array& values, const std::array<std::string, 4>& notices, const DragOptions& options) {
               return grid_drag(environment,
                                {vector_of(heights), vector_of(latitudes), vector_of(longitudes), vector_of(values),
                                 notices[0], notices[1], notices[2], notices[3]},
                                options);
             });
  module.def("density_probe", [] { return kDensityProbe; });
  module.def("densities", densities);
});

}  // namespace
}  // namespace orbnav::bindings
