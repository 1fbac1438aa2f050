#include "inference/diagnostics.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

std::string bound_message(const Axis& axis, double value) {
  const bool is_upper = axis.max - value < value - axis.min;
  if (is_order(axis.name) && is_upper && axis.max == 1) {
    return fmt::format(
        "{0} is on its upper bound, 1: the classical model fits best. Add --set {0}=1, or see how "
        "low it could be with --intervals profile.",
        axis.name);
  }
  return fmt::format(
      "{0} is on its {1} bound, {2:.6g}, so the bound and not the data fixes it. Widen it with "
      "--free {0}=LO:HI, or fix it with --set.",
      axis.name, is_upper ? "upper" : "lower", is_upper ? axis.max : axis.min);
}

// What stays the same along a flat direction of two parameters.
std::string determined_combination(const Names& names, const Vector& changes,
                                   const Vector& values) {
  const auto is_near = [](double a, double b) { return std::abs(a - b) <= 1e-3 * std::abs(b); };
  const double ratio = changes[0] / changes[1];
  if (is_near(ratio, 1)) return fmt::format("their difference, {} - {},", names[0], names[1]);
  if (is_near(ratio, -1)) return fmt::format("their sum, {} + {},", names[0], names[1]);
  if (is_near(ratio * values[1], values[0]))
    return fmt::format("their ratio, {} / {},", names[0], names[1]);
  if (is_near(ratio * values[1], -values[0]))
    return fmt::format("their product, {} * {},", names[0], names[1]);
  return "a combination of them";
}

std::string flat_message(const Space& space, const Vector& point, const Vector& direction) {
  Names names;
  Vector changes;
  Vector values;
  for (std::size_t i = 0; i < space.size(); ++i) {
    if (direction[i] == 0) continue;
    names.push_back(space.axes[i].name);
    changes.push_back(direction[i] * space.axes[i].slope(point[i]));
    values.push_back(space.axes[i].value(point[i]));
  }
  if (names.size() == 1) {
    return fmt::format(
        "{} has no effect on what is observed, so its value means nothing. Fix it with --set, or "
        "observe an output that it affects.",
        names[0]);
  }
  return fmt::format(
      "the data cannot separate {}: only {} is determined. Fix one with --set, or give it a "
      "--prior.",
      join(Names(names.begin(), names.end() - 1)) + " and " + names.back(),
      names.size() == 2 ? determined_combination(names, changes, values) : "a combination of them");
}

void check_parameters(const Optimum& optimum, std::vector<Warning>& warnings) {
  const Space& space = optimum.problem.objective.space;
  const Information& information = optimum.information;
  const Vector& point = optimum.outcome.point;
  for (const Vector& direction : information.flat_directions)
    warnings.push_back({"unidentifiable", flat_message(space, point, direction)});
  Names vague;
  for (std::size_t i = 0; i < space.size(); ++i) {
    const auto involves = [&](const Vector& direction) { return direction[i] != 0; };
    if (information.undetermined[i] && std::none_of(information.flat_directions.begin(),
                                                    information.flat_directions.end(), involves)) {
      vague.push_back(space.axes[i].name);
    }
    if (information.at_bound[i])
      warnings.push_back({"at-bound", bound_message(space.axes[i], space.axes[i].value(point[i]))});
  }
  if (vague.empty()) return;
  warnings.push_back(
      {"unidentifiable",
       fmt::format(
           "the data say almost nothing about {}. Fix a parameter with --set, give it a --prior, "
           "or look for a one-sided limit with --intervals profile.",
           join(vague))});
}

std::string correlation_message(const Optimum& optimum) {
  const Problem& problem = optimum.problem;
  const std::string finding = fmt::format(
      "the residuals are correlated ({:.2f} at lag 1), so Wald and profile intervals are too "
      "narrow",
      optimum.residuals.autocorrelation);
  for (std::size_t k = 0; k < problem.fitted.probes.size(); ++k) {
    const Target& target = problem.fitted.probes[k].target;
    if (target.reading != Target::Reading::kValue || problem.model.rates.empty() ||
        !looks_cumulative(problem.data->columns[k]))
      continue;
    return fmt::format(
        "{}. A cumulative series carries each error forward. Fit the new cases instead: --observe "
        "'increase({})=increase({})'",
        finding, target.output, problem.data->names[k]);
  }
  return finding +
         ". The model misses a pattern in the data. Try another model, or --intervals bootstrap, "
         "which resamples in blocks.";
}

// Of another optimum that fits almost as well, the first parameter that lies far outside its
// interval.
std::optional<std::string> rival_optimum(const Optimum& optimum, const Outcome& run) {
  const Objective& objective = optimum.problem.objective;
  const Information& information = optimum.information;
  if (!run.converged || information.covariance.rows() == 0 ||
      !information.flat_directions.empty() ||
      objective.deviance(run.cost) - objective.deviance(optimum.outcome.cost) > 4) {
    return std::nullopt;
  }
  for (std::size_t i = 0; i < run.point.size(); ++i) {
    const double error = std::sqrt(information.covariance(i, i));
    if (information.undetermined[i] || error == 0 ||
        std::abs(run.point[i] - optimum.outcome.point[i]) < 4 * error)
      continue;
    const Axis& axis = objective.space.axes[i];
    return fmt::format("{} = {:.4g}", axis.name, axis.value(run.point[i]));
  }
  return std::nullopt;
}

void check_starts(const Optimum& optimum, const Estimate& estimate,
                  std::vector<Warning>& warnings) {
  const std::size_t starts = estimate.runs.size();
  if (starts < 2 || optimum.residuals.are_negligible) return;
  if (estimate.agreeing(optimum.problem.objective) == 1) {
    warnings.push_back(
        {"starts-disagree", fmt::format("only one of {} starts reached this optimum, so a better "
                                        "one may exist. Try --starts {}.",
                                        starts, 4 * starts)});
    return;
  }
  for (const Outcome& run : estimate.runs) {
    if (const auto rival = rival_optimum(optimum, run)) {
      warnings.push_back(
          {"starts-disagree",
           fmt::format(
               "another optimum, with {}, fits almost as well, and the intervals do not show it. "
               "Rule one out with bounds or a --prior.",
               *rival)});
      return;
    }
  }
}

}  // namespace

std::vector<Warning> diagnose(const Optimum& optimum, const Estimate& estimate,
                              const Metrics& metrics) {
  const Problem& problem = optimum.problem;
  std::vector<Warning> warnings = check_solution(
      problem.model, *problem.system, problem.objective.space.values(optimum.outcome.point),
      problem.solver, problem.fitted.rows.times);
  if (problem.objective.space.size() == 0) return warnings;
  if (metrics.r2 < 0) {
    warnings.push_back(
        {"poor-fit",
         "the model fits worse than a constant would. Check what the column measures (--observe), "
         "the origin, the population and the bounds."});
  }
  check_parameters(optimum, warnings);
  if (optimum.residuals.are_correlated)
    warnings.push_back({"correlated-residuals", correlation_message(optimum)});
  check_starts(optimum, estimate, warnings);
  return warnings;
}

}  // namespace fracalib
