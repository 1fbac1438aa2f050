#include "study/calibration.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/derived.hpp"
#include "study/latent.hpp"

namespace fracalib {
namespace {

// Moved a little, and by a different amount on each axis.
Vector nudged(const Space& space, Vector point) {
  Random random(1);
  for (std::size_t i = 0; i < point.size(); ++i) {
    const Axis& axis = space.axes[i];
    const double step = 0.05 * random.uniform() * std::min(axis.upper() - axis.lower(), 1.0);
    point[i] += point[i] + step > axis.upper() ? -step : step;
  }
  return point;
}

// R0 has no formula whose inputs could be read off, so this goes by the values.
std::vector<bool> shared_by_all(const std::vector<DerivedSet>& sets, const Space& space,
                                const Vector& point) {
  std::vector<bool> is_shared(sets[0].function->names().size(), true);
  if (sets.size() == 1) return is_shared;
  for (const Vector& trial : {point, nudged(space, point)}) {
    const Vector first = sets[0].function->values(space.values(trial, sets[0].axes));
    for (const DerivedSet& set : sets) {
      const Vector own = set.function->values(space.values(trial, set.axes));
      if (set.function->names() != sets[0].function->names()) return {};
      for (std::size_t k = 0; k < own.size(); ++k)
        is_shared[k] = is_shared[k] && std::abs(own[k] - first[k]) <= 1e-9 * std::abs(first[k]);
    }
  }
  return is_shared;
}

// Its peaks are sought from the first row to the last, and on over the forecast.
std::shared_ptr<const DerivedValues> derived_values(const Calibration& calibration, std::size_t g,
                                                    const Space& space) {
  const Specification& spec = calibration.spec;
  const Group& group = calibration.groups[g];
  Space inputs = space.only(group.axes);
  for (std::size_t i = 0; i < inputs.size(); ++i) inputs.axes[i].name = group.inputs[i];
  const Vector& times = group.fitted.rows.times;
  const Period& period = group.data->period;
  const Interval span{*std::min_element(times.begin(), times.end()),
                      group.end(spec.inference.forecast)};
  std::vector<Probe> last(1);
  last[0].times = {span.to};
  const auto future = with_future_knots(group.model, calibration.smoothing, last);
  return std::make_shared<DerivedValues>(
      future ? future->model : group.model, std::move(inputs), spec.model.derived,
      CurveSetting{spec.model.solver, span, period.length / group.axis.unit, group.axis});
}

}  // namespace

Calibration Calibration::smoothed(Smoothing settled) const {
  Calibration copy = *this;
  copy.unheld_axes = objective.space.axes;
  copy.objective = settled.applied_to(objective);
  copy.smoothing = std::move(settled);
  copy.is_smoothed = true;
  return copy;
}

Objective Calibration::rough_objective() const { return objective_to(kRoughTolerance); }

Objective Calibration::objective_to(double tolerance) const {
  Objective rough = objective;
  if (model().rates.empty()) return rough;
  rough.precision = std::max(spec.model.solver.tolerance, tolerance);
  rough.has_cheap_derivatives = true;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    rough.terms[g].predictor = std::make_shared<Predictor>(
        *groups[g].forward, SolverOptions{.tolerance = rough.precision}, groups[g].fitted.probes);
  }
  return rough;
}

Space Calibration::unheld_space() const {
  Space space = objective.space;
  for (const HeldEstimate& held : objective.held) space.axes[held.axis] = unheld_axes[held.axis];
  return space;
}

Quantities Calibration::quantities(const Vector& point) const {
  // What is held has an error all the same, which derived values carry on.
  Space space = unheld_space();
  std::vector<DerivedSet> sets;
  for (std::size_t g = 0; g < groups.size(); ++g)
    sets.push_back({derived_values(*this, g, space), objective.terms[g].axes, {}, groups[g].name});
  const std::vector<bool> is_shared = shared_by_all(sets, objective.space, point);
  DerivedSet shared{sets[0].function, sets[0].axes};
  for (DerivedSet& set : sets) {
    for (std::size_t k = 0; k < set.function->names().size(); ++k) {
      if (k >= is_shared.size() || !is_shared[k]) {
        set.kept.push_back(k);
      } else if (&set == sets.data()) {
        shared.kept.push_back(k);
      }
    }
  }
  sets.insert(sets.begin(), std::move(shared));
  return {std::move(space), std::move(sets)};
}

}  // namespace fracalib
