#include <cmath>

#include "inference/uncertainty.hpp"
#include "support/special.hpp"

namespace fracalib {

Vector Optimum::quantities(const Vector& point) const {
  Vector values = problem.objective.space.values(point);
  const Vector more = derived(values);
  values.insert(values.end(), more.begin(), more.end());
  return values;
}

// R0 comes from an equilibrium and an eigenvalue, so derived values are differenced.
std::vector<Vector> Optimum::gradients(const Vector& point) const {
  const Space& space = problem.objective.space;
  const std::size_t n = space.size();
  std::vector<Vector> result(n + derived.names().size(), Vector(n));
  for (std::size_t i = 0; i < n; ++i) {
    const Axis& axis = space.axes[i];
    result[i][i] = axis.slope(point[i]);
    if (derived.names().empty()) continue;
    Vector low = point;
    Vector high = point;
    low[i] = std::max(point[i] - 1e-5, axis.lower());
    high[i] = std::min(point[i] + 1e-5, axis.upper());
    const Vector below = quantities(low);
    const Vector above = quantities(high);
    for (std::size_t k = n; k < result.size(); ++k)
      result[k][i] = (above[k] - below[k]) / (high[i] - low[i]);
  }
  return result;
}

std::string interval_method(const Problem& problem) {
  const Settings& settings = problem.settings;
  const bool is_likelihood = problem.objective.loss->traits().is_likelihood;
  const std::string& method = settings.intervals;
  if (method.empty()) {
    if (is_likelihood) return "wald";
    return settings.forecast > 0 || settings.holdout > 0 ? "bootstrap" : "none";
  }
  const Names methods = {"wald", "profile", "bootstrap", "none"};
  if (!contains(methods, method))
    refuse(settings.location("intervals"), "unknown method {}. {}", in_quotes(method),
           suggest(method, methods));
  if (!is_likelihood && (method == "wald" || method == "profile")) {
    refuse(settings.location("intervals"),
           "{} intervals need a likelihood: rmse, log-rmse, poisson or negbin. For this loss, use "
           "--intervals bootstrap.",
           method);
  }
  return method;
}

Uncertainty wald_intervals(const Optimum& optimum, const std::string& method) {
  const Space& space = optimum.problem.objective.space;
  const Information& information = optimum.information;
  const Vector& point = optimum.outcome.point;
  Names names = space.names();
  names.insert(names.end(), optimum.derived.names().begin(), optimum.derived.names().end());
  const Vector values = optimum.quantities(point);
  Uncertainty uncertainty{method, {}, {}, {}};
  for (std::size_t k = 0; k < names.size(); ++k)
    uncertainty.estimates.push_back({names[k], values[k], k < space.size()});
  if (method == "none" || information.covariance.rows() == 0) return uncertainty;

  const double reach = two_sided_quantile(optimum.problem.settings.level, information.freedom);
  const std::vector<Vector> gradients = optimum.gradients(point);
  for (std::size_t k = 0; k < names.size(); ++k) {
    Parameter& estimate = uncertainty.estimates[k];
    if (estimate.free && (information.at_bound[k] || information.undetermined[k])) continue;
    const double error = information.error_of(gradients[k]);
    if (std::isnan(error) || (!estimate.free && error == 0)) continue;
    estimate.standard_error = error;
    if (estimate.free) {
      // In the search coordinate, so that a positive parameter's interval stays positive.
      const Axis& axis = space.axes[k];
      const double half = reach * std::sqrt(information.covariance(k, k));
      estimate.lower = axis.value(point[k] - half);
      estimate.upper = axis.value(point[k] + half);
    } else {
      estimate.lower = estimate.value - reach * error;
      estimate.upper = estimate.value + reach * error;
      if (estimate.name == "R0") estimate.lower = std::max(estimate.lower, 0.0);
    }
  }
  return uncertainty;
}

}  // namespace fracalib
