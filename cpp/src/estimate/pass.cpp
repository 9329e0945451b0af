#include "orbnav/estimate/pass.hpp"

#include <algorithm>
#include <iterator>
#include <limits>

#include "estimate/linear.hpp"

namespace orbnav {
namespace {

constexpr const char* kRunsAway = "the orbit runs away";  // beyond a light year, or towards the speed of light

void record(const Observations& observations, const Look& look, std::span<const State> columns, bool partials,
            Pass& pass) {
  Slopes slopes;
  const Modelled first = partials ? observations.model(look, columns[0], slopes) : observations.model(look, columns[0]);
  const std::span<const Measurement> measured = observations.of(look);
  for (std::size_t i = 0; i < look.count; ++i) {
    pass.residuals[look.first + i] = measured[i].wrapped(measured[i].value - first.values[i]);
    pass.distances[look.first + i] = first.distance;
  }
  for (std::size_t k = 1; k < columns.size(); ++k) {
    const Modelled other = partials ? first : observations.model(look, columns[k]);
    for (std::size_t i = 0; i < look.count; ++i) {
      pass.changes(look.first + i, k - 1) =
          partials ? along(slopes[i], columns[k]) : measured[i].wrapped(other.values[i] - first.values[i]);
    }
  }
}

}  // namespace

Pass run_pass(const Model& model, const Observations& observations, const PassRequest& request,
              const FlightOptions& options) {
  constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
  Fleet fleet(model, options, request.parameters, request.members.rows, request.partials);
  const std::size_t count = observations.measurements().size();
  const std::size_t width = request.partials ? request.members.columns : request.members.rows - 1;
  Pass pass{std::vector(count, kMissing), std::vector(count, kMissing), Grid(count, width, kMissing), {}, {}};
  InterruptTimer timer(options.interrupt);

  const auto fly = [&](auto look, const auto& end) {
    if (look == end) return;
    try {
      fleet.start(request.time, std::prev(end)->time, request.members);
      for (; look != end; ++look) {
        timer.tick();
        const std::span<const State> columns = fleet.at(look->time);
        if (columns.empty()) throw IntegrationError(kHitsSurface);
        if (!(norm(columns[0].position) < 1e16 && norm(columns[0].velocity) < 1e7)) throw IntegrationError(kRunsAway);
        record(observations, *look, columns, request.partials, pass);
      }
    } catch (const IntegrationError& error) {
      pass.failure = error.what();
    }
  };
  const auto first_where_not = [&](const auto& before) {
    return std::ranges::partition_point(observations.looks(),
                                        [&](const Look& look) { return before(look.time - request.time); });
  };
  const double reach = std::max(0.0, request.reach);
  const auto middle = first_where_not([](double offset) { return offset < 0; });
  fly(middle, first_where_not([&](double offset) { return offset <= reach; }));
  fly(std::reverse_iterator(middle),
      std::reverse_iterator(first_where_not([&](double offset) { return offset < -reach; })));
  pass.notices = fleet.notices();
  return pass;
}

}  // namespace orbnav
