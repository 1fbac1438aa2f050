#include "jobs/search.hpp"

#include <algorithm>
#include <map>

namespace fracalib {

Vector point_like(const Space& space, const Space& other, const Vector& other_point) {
  std::map<std::string, double> known;
  for (std::size_t i = 0; i < other.size(); ++i)
    known[other.axes[i].name] = other.axes[i].value(other_point[i]);
  Vector values;
  for (const Axis& axis : space.axes) {
    const auto found = known.find(axis.name);
    values.push_back(found != known.end() ? found->second
                                          : (axis.parameter == "order" ? 1 : axis.start));
  }
  return space.point(values);
}

Found search(const CalibrationPtr& calibration, const Found* classical) {
  if (calibration->has_curves() && !calibration->is_smoothed)
    return search_with_curves(calibration);
  const Objective& objective = calibration->objective;
  const SearchOptions& options = calibration->spec.search;
  const auto& axes = objective.space.axes;
  const bool explores =
      options.starts != 1 ||
      std::any_of(axes.begin(), axes.end(), [](const Axis& axis) { return !axis.is_start_given; });
  Estimate estimate =
      minimize_jointly(objective, explores ? calibration->rough_objective() : objective, options);
  if (classical == nullptr) return {calibration, std::move(estimate)};

  const Vector start = point_like(objective.space, classical->calibration->objective.space,
                                  classical->estimate.best.point);
  const Outcome warm = refine(objective, start, options);
  if (warm.cost < estimate.best.cost) {
    estimate.best = warm;
    if (!estimate.runs.empty()) estimate.runs.insert(estimate.runs.begin(), warm);
  }
  return {calibration, std::move(estimate)};
}

}  // namespace fracalib
