#include <pybind11/native_enum.h>

#include "bindings.hpp"
#include "orbnav/propagate/ensemble.hpp"
#include "orbnav/propagate/propagate.hpp"
#include "orbnav/propagate/stepper.hpp"

namespace orbnav::bindings {
namespace {

Array accelerations(const Model& model, std::size_t term, const Array& times, const Array& states) {
  const std::span<const State> rows = states_of(states);
  require(rows.size() == span_of(times).size(), "each time needs one state");
  std::vector<Vector> result;
  Instant now(model.environment());
  InterruptTimer timer(check_signals);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    timer.tick();
    now.move_to(span_of(times)[i]);
    result.push_back(model.acceleration(term, now, rows[i]));
  }
  return to_array(std::move(result), {rows.size(), 3});
}

py::tuple ending_of(Ending& ending) {
  const std::size_t count = ending.columns.size();
  return py::make_tuple(ending.reason, ending.time, to_array(std::move(ending.columns), {count, 6}), ending.message);
}

py::tuple propagate_one(const Model& model, const State& initial, const IntegratorOptions& integrator, double start,
                        double end, const Array& times, std::vector<Event> events, bool keep_arc,
                        const std::optional<std::vector<std::size_t>>& sensitivities) {
  const Request request{start,
                        end,
                        span_of(times),
                        std::move(events),
                        keep_arc,
                        sensitivities.has_value(),
                        sensitivities.value_or(std::vector<std::size_t>{})};
  Trajectory trajectory;
  {
    const py::gil_scoped_release released;
    trajectory = propagate(model, initial, request, {.integrator = integrator, .interrupt = check_signals});
  }
  py::list occurrences;
  for (const Occurrence& one : trajectory.occurrences) {
    occurrences.append(py::make_tuple(one.event, one.time, one.rising, one.state));
  }
  Array outputs = to_array(std::move(trajectory.outputs), {request.times.size(), trajectory.forward.columns.size(), 6});
  return py::make_tuple(outputs, ending_of(trajectory.backward), ending_of(trajectory.forward), occurrences,
                        std::move(trajectory.arc), trajectory.notices, trajectory.steps);
}

/// The steps of a run from `start` to `end`, as far as they reach `first` and `last`.
Arc arc_of(const Model& model, const State& initial, const IntegratorOptions& integrator, double start, double end,
           double first, double last) {
  const py::gil_scoped_release released;
  Arc arc;
  for (const auto& [limit, needed] : {std::pair(start, first), std::pair(end, last)}) {
    Flight flight(model, {.integrator = integrator, .interrupt = check_signals});
    flight.start(0, limit, {&initial, 1});
    while (std::abs(flight.time()) < std::abs(needed) && flight.advance()) arc.add(flight.step());
  }
  return arc;
}

py::tuple propagate_ensemble(const Model& model, const Array& states, const Array& parameters,
                             const IntegratorOptions& integrator, const Array& times, std::size_t group_size,
                             std::size_t threads) {
  const EnsembleRequest request{states_of(states), span_of(parameters), span_of(times), group_size, threads};
  Ensemble ensemble;
  {
    const py::gil_scoped_release released;
    ensemble = propagate_many(model, request, {.integrator = integrator, .interrupt = check_signals});
  }
  return py::make_tuple(to_array(std::move(ensemble.states), {request.states.size(), request.times.size(), 6}),
                        to_array(std::move(ensemble.impact_times)), ensemble.notices);
}

/// A Stepper that refuses to be entered again, from a user's force or another thread, while it is advancing.
class GuardedStepper {
 public:
  GuardedStepper(std::shared_ptr<const Model> model, const State& initial, const IntegratorOptions& integrator,
                 double time)
      : stepper_(std::move(model), initial, {.integrator = integrator, .interrupt = check_signals}, time) {}

  Stepper& idle() {
    require(!busy_, "this stepper is already advancing: give each thread its own");
    return stepper_;
  }

  /// The state, and whether there is an impact or a new notice to report.
  std::pair<State, bool> advance(double seconds) {
    const std::size_t notices = idle().notices().size();
    busy_ = true;
    const std::unique_ptr<bool, void (*)(bool*)> clear(&busy_, [](bool* busy) { *busy = false; });
    std::optional<py::gil_scoped_release> released;
    if (seconds >= 60) released.emplace();  // a short tick is over sooner than the GIL changes hands
    const State state = stepper_.advance(seconds);
    return {state, stepper_.has_impacted() || stepper_.notices().size() > notices};
  }

 private:
  Stepper stepper_;
  bool busy_ = false;
};

const Area propagation_area("propagation", [](py::module_& module) {
  py::native_enum<Method>(module, "Method", "enum.Enum")
      .value("rk78", Method::rk78)
      .value("rk4", Method::rk4)
      .value("gauss_jackson", Method::gauss_jackson)
      .finalize();
  py::native_enum<Ending::Reason>(module, "Reason", "enum.Enum")
      .value("completed", Ending::Reason::completed)
      .value("event", Ending::Reason::event)
      .value("impact", Ending::Reason::impact)
      .value("failure", Ending::Reason::failure)
      .finalize();
  py::class_<IntegratorOptions>(module, "IntegratorOptions").def(py::init<Method, double, double, std::size_t>());
  py::class_<Event>(module, "Event").def(py::init<std::shared_ptr<const EventFunction>, bool, bool, bool>());

  py::classh<Model>(module, "Model")
      .def(py::init<std::shared_ptr<const Environment>, const std::vector<std::shared_ptr<const Force>>&, double>())
      .def("parameters", [](const Model& model) { return model.parameters(); })
      .def("masses",
           [](const Model& model, const Array& times) {
             std::vector<double> masses = vector_of(times);
             for (double& value : masses) value = model.mass(value);
             return to_array(std::move(masses));
           })
      .def("accelerations", accelerations);

  py::class_<Arc>(module, "Arc")
      .def("times", [](const Arc& arc) { return to_array(arc.times()); })
      .def("at", [](const Arc& arc, const Array& times) {
        std::vector<State> states;
        states.reserve(times.size());
        for (const double time : span_of(times)) states.push_back(arc.at(time));
        return to_array(std::move(states), {span_of(times).size(), 6});
      });

  py::class_<GuardedStepper>(module, "Stepper")
      .def(py::init<std::shared_ptr<const Model>, const State&, const IntegratorOptions&, double>())
      .def("advance", &GuardedStepper::advance)
      .def("set_state", [](GuardedStepper& self, const State& state) { self.idle().set_state(state); })
      .def(
          "set_external_acceleration",
          [](GuardedStepper& self, const Vector& acceleration) { self.idle().set_external_acceleration(acceleration); })
      .def("external_acceleration", [](GuardedStepper& self) { return self.idle().external_acceleration(); })
      .def("burn",
           [](GuardedStepper& self, const Vector& delta_v, LocalFrame frame) { self.idle().burn(delta_v, frame); })
      .def("time", [](GuardedStepper& self) { return self.idle().time(); })
      .def("state", [](GuardedStepper& self) { return self.idle().state(); })
      .def("mass", [](GuardedStepper& self) { return self.idle().mass(); })
      .def("has_impacted", [](GuardedStepper& self) { return self.idle().has_impacted(); })
      .def("notices", [](GuardedStepper& self) { return self.idle().notices(); });

  module.def("arc", arc_of);
  module.def("propagate", propagate_one);
  module.def("propagate_many", propagate_ensemble);
});

}  // namespace
}  // namespace orbnav::bindings
