#include "jobs/petab_checks.hpp"

#include "study/petab/problem.hpp"

namespace fracalib {

std::vector<Warning> check_against_nominal(const FitResult& fit) {
  const auto& problem = fit.calibration->spec.data.problem;
  // The points of a sweep have no runs of their own.
  if (!problem || fit.estimate.runs.empty()) return {};
  const Objective& objective = fit.optimum->objective;
  Vector values;
  for (const Axis& axis : objective.space.axes) {
    const Quantity* const quantity = problem->model.definition().find(axis.parameter);
    const bool has_number = quantity != nullptr && quantity->value.syntax->op == Op::kConstant;
    values.push_back(has_number ? quantity->value.syntax->number : axis.start);
  }
  if (!all_finite(values)) return {};
  const auto nominal = Tracker(objective, "one point")(objective.space.point(values), false);
  const double gain = nominal ? fit.estimate.best.cost - nominal->cost : 0;
  if (gain < 0.05) return {};
  return {
      {"nominal-is-better",
       fmt::format(
           "the nominal values fit better, by {:.3g} in log-likelihood, so the search has missed "
           "the best optimum. To go on from them, add --start nominal.",
           gain)}};
}

}  // namespace fracalib
