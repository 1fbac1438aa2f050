#include "jobs/fit_warnings.hpp"

#include <algorithm>

#include "analysis/solution_checks.hpp"
#include "jobs/likelihood_checks.hpp"
#include "jobs/outbreak_checks.hpp"
#include "jobs/parameter_checks.hpp"
#include "jobs/peaks.hpp"
#include "jobs/petab_checks.hpp"
#include "jobs/posterior_checks.hpp"
#include "jobs/series_checks.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

using Warnings = std::vector<Warning>;

void add_all(Warnings& warnings, const Warnings& more) {
  warnings.insert(warnings.end(), more.begin(), more.end());
}

// Of each kind, the first group's is enough.
void check_solutions(const FitResult& fit, Warnings& warnings) {
  const Calibration& calibration = *fit.calibration;
  Names told;
  for (std::size_t g = 0; g < calibration.groups.size() && !stop_requested(); ++g) {
    const Group& group = calibration.groups[g];
    for (Warning& warning :
         check_solution(group.model, group.inputs, fit.inputs_of(fit.experiment->groups[g]),
                        calibration.spec.model.solver, group.fitted_times())) {
      if (g > 0 && contains(told, warning.code)) continue;
      told.push_back(warning.code);
      if (calibration.is_joint())
        warning.message = fmt::format("in {}, {}", in_quotes(group.name), warning.message);
      warnings.push_back(std::move(warning));
    }
  }
}

void check_fit(const FitResult& fit, const std::vector<FittedSeries>& series, Warnings& warnings) {
  const Optimum& optimum = *fit.optimum;
  add_all(warnings, check_parameters(fit));
  add_all(warnings, check_series(fit, series));
  add_all(warnings, check_outbreak(fit, series));
  add_all(warnings, check_likelihood(*fit.calibration, optimum));
  add_all(warnings, check_starts(optimum, fit.estimate));
  add_all(warnings, check_against_nominal(fit));
}

void check_search(const FitResult& fit, Warnings& warnings) {
  const Outcome& best = fit.estimate.best;
  const Uncertainty& uncertainty = fit.uncertainty;
  if (best.is_out_of_time) {
    warnings.push_back({"not-converged",
                        "the search reached its --time-limit, so a better optimum may exist. Raise "
                        "the limit, or run again with these values as --start."});
  } else if (best.is_blocked) {
    warnings.push_back(
        {"not-converged",
         fmt::format("the search stopped against values for which the model cannot be solved ({}), "
                     "so this may be no optimum. Keep it away from them with bounds, as in --free "
                     "NAME=LO:HI.",
                     best.failure)});
  } else if (!best.converged) {
    warnings.push_back(
        {"not-converged",
         "the optimizer failed, or reached its limit while still improving. Run again with "
         "these values as --start, or free fewer parameters."});
  }
  if (20 * uncertainty.failed_replicates > uncertainty.replicates.size()) {
    warnings.push_back(
        {"bootstrap-failures",
         fmt::format("{} of the bootstrap could not be fitted, so the intervals may be too narrow",
                     count_of(uncertainty.failed_replicates, "replicate"))});
  }
}

}  // namespace

Warning interruption(const Uncertainty& uncertainty) {
  std::string message = "interrupted: this is the best so far";
  if (uncertainty.posterior) {
    message += fmt::format(", with {} of each chain",
                           count_of(uncertainty.posterior->record.draws, "draw"));
  } else if (!uncertainty.replicates.empty()) {
    message += fmt::format(", with {} of the bootstrap",
                           count_of(uncertainty.replicates.size(), "replicate"));
  }
  return {"interrupted", message};
}

Warnings warnings_of(const FitResult& fit, const std::vector<FittedSeries>& series,
                     const Ahead& ahead) {
  Warnings warnings = check_posterior(fit);
  if (stop_requested()) return warnings;
  add_all(warnings, fit.calibration->warnings);
  check_solutions(fit, warnings);
  if (fit.optimum->objective.space.size() > 0) check_fit(fit, series, warnings);
  if (!ahead.failure.empty())
    warnings.push_back(
        {"no-forecast", "the fitted model cannot be solved that far ahead: " + ahead.failure});
  add_all(warnings, check_readings(fit));
  add_all(warnings, check_signs(fit, series, ahead));
  check_search(fit, warnings);
  return warnings;
}

}  // namespace fracalib
