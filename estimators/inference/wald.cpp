#include <cmath>

#include "analysis/next_generation.hpp"
#include "inference/uncertainty.hpp"
#include "support/special.hpp"

namespace fracalib {

Uncertainty wald_intervals(const Optimum& optimum, IntervalMethod method) {
  const Space& space = optimum.objective.space;
  const Information& information = optimum.information;
  const Vector& point = optimum.outcome.point;
  const Vector values = optimum.quantities->values(point);
  Uncertainty uncertainty{method, optimum.quantities->list()};
  for (std::size_t k = 0; k < values.size(); ++k) uncertainty.estimates[k].value = values[k];
  if (method == IntervalMethod::kNone || information.covariance.rows() == 0) return uncertainty;

  const double reach = two_sided_quantile(optimum.options.level, information.freedom);
  const std::vector<Gradient>& gradients = optimum.gradients;
  for (std::size_t k = 0; k < values.size(); ++k) {
    Parameter& estimate = uncertainty.estimates[k];
    if (estimate.free &&
        (information.at_bound[k] || information.undetermined[k] || space.axes[k].is_pinned()))
      continue;
    if (rests_on_step(optimum, gradients[k])) continue;
    if (!estimate.free && !limits_under(optimum, point, gradients[k]).empty()) continue;
    const double error = estimate.free
                             ? std::sqrt(information.covariance(k, k)) * gradients[k].slopes[0]
                             : information.error_of(gradients[k]);
    if (std::isnan(error) || (!estimate.free && error == 0)) continue;
    estimate.standard_error = error;
    if (estimate.free) {
      // The interval is symmetric in the search coordinate, so that a positive parameter's stays
      // positive.
      const Axis& axis = space.axes[k];
      const double half = reach * std::sqrt(information.covariance(k, k));
      estimate.lower = axis.value(point[k] - half);
      estimate.upper = axis.value(point[k] + half);
    } else {
      estimate.lower = estimate.value - reach * error;
      estimate.upper = estimate.value + reach * error;
      if (is_name_of_r0(plain_name(estimate))) estimate.lower = std::max(estimate.lower, 0.0);
    }
  }
  for (const HeldEstimate& held : optimum.objective.held) {
    Axis axis = space.axes[held.axis];
    axis.min = axis.is_logarithmic ? 0 : -kInfinity;
    axis.max = kInfinity;
    Parameter& estimate = uncertainty.estimates[held.axis];
    estimate.standard_error = held.error * axis.slope(held.coordinate);
    estimate.lower =
        std::isnan(held.lower) ? axis.value(held.coordinate - reach * held.error) : held.lower;
    estimate.upper =
        std::isnan(held.upper) ? axis.value(held.coordinate + reach * held.error) : held.upper;
  }
  return uncertainty;
}

}  // namespace fracalib
