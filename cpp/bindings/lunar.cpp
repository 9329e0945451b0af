#include "bindings.hpp"
#include "orbnav/coverage/coverage.hpp"
#include "orbnav/coverage/windows.hpp"
#include "orbnav/cr3bp/cr3bp.hpp"

namespace orbnav::bindings {
namespace {

std::span<const Vector> vectors_of(const Array& array, py::ssize_t dimensions) {
  require(array.ndim() == dimensions && array.shape(dimensions - 1) == 3, "positions have the wrong shape");
  return {reinterpret_cast<const Vector*>(array.data()), static_cast<std::size_t>(array.size() / 3)};
}

/// An array with a row for each item, which is made of doubles.
template <class Item>
Array to_rows(std::vector<Item>&& items) {
  const std::size_t count = items.size();
  return to_array(std::move(items), {count, sizeof(Item) / sizeof(double)});
}

template <State (Cr3bp::*kChange)(const State&, const State&) const>
Array change_axes(const Cr3bp& system, const Array& states, const Array& primaries) {
  const auto given = states_of(states);
  const auto primary = states_of(primaries);
  require(given.size() == primary.size(), "each state needs one of the primary");
  std::vector<State> result(given.size());
  for (std::size_t i = 0; i < given.size(); ++i) result[i] = (system.*kChange)(given[i], primary[i]);
  return to_rows(std::move(result));
}

template <std::vector<OpenSpan> (*kFind)(const TrackPair&, double)>
Array find_windows(const Array& times, const Array& first, const Array& second, double limit) {
  return to_rows(kFind({span_of(times), states_of(first), states_of(second)}, limit));
}

void bind_cr3bp(py::module_& module) {
  py::class_<Cr3bp>(module, "Cr3bp")
      .def(py::init<double, double, double>())
      .def_property_readonly("mu", &Cr3bp::mu)
      .def_property_readonly("time_unit", &Cr3bp::time_unit)
      .def("acceleration", &Cr3bp::acceleration)
      .def("jacobi",
           [](const Cr3bp& system, const Array& states) {
             std::vector<double> constants;
             for (const State& state : states_of(states)) constants.push_back(system.jacobi(state));
             return to_array(std::move(constants));
           })
      .def("libration_points",
           [](const Cr3bp& system) {
             const auto points = system.libration_points();
             return to_rows(std::vector(points.begin(), points.end()));
           })
      .def("fly",
           [](const Cr3bp& system, const State& start, const Array& times, bool transition) {
             std::vector<State> states;
             {
               const py::gil_scoped_release released;
               states = system.fly(start, span_of(times), transition, check_signals);
             }
             return to_array(std::move(states), {span_of(times).size(), transition ? 7U : 1U, 6});
           })
      .def("next_crossing",
           [](const Cr3bp& system, const State& start, double limit) {
             const auto [time, state, columns] = system.next_crossing(start, limit);
             return py::make_tuple(time, state, to_rows(std::vector(columns.begin(), columns.end())));
           })
      .def("to_inertial", change_axes<&Cr3bp::to_inertial>)
      .def("from_inertial", change_axes<&Cr3bp::from_inertial>);
}

void bind_coverage(py::module_& module) {
  module.def("clear_windows", find_windows<clear_windows>);
  module.def("elevation_windows", find_windows<elevation_windows>);
  module.def("dilutions", [](const Vector& site, const Array& positions, double mask) {
    const auto all = vectors_of(positions, 3);
    const std::size_t satellites = positions.shape(1);
    std::vector<Dilution> rows(positions.shape(0));
    for (std::size_t i = 0; i < rows.size(); ++i)
      rows[i] = dilution(site, all.subspan(i * satellites, satellites), mask);
    return to_rows(std::move(rows));
  });
  py::class_<CoverageTally>(module, "CoverageTally")
      .def(py::init([](const Array& sites, double mask, double max_gdop) {
        return CoverageTally(vectors_of(sites, 2), mask, max_gdop);
      }))
      .def("add",
           [](CoverageTally& tally, const Array& positions, std::size_t threads) {
             const auto all = vectors_of(positions, 3);
             const std::size_t satellites = positions.shape(1);
             const py::gil_scoped_release released;
             tally.add(all, satellites, threads, check_signals);
           })
      .def("totals", [](const CoverageTally& tally) { return to_rows(tally.totals()); });
}

const Area lunar_area("lunar", [](py::module_& module) {
  bind_cr3bp(module);
  bind_coverage(module);
});

}  // namespace
}  // namespace orbnav::bindings
