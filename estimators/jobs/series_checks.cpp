#include "jobs/series_checks.hpp"

#include <cmath>

#include "analysis/derived.hpp"
#include "jobs/advice.hpp"

namespace fracalib {
namespace {

using Warnings = std::vector<Warning>;

// Among several series, one that is flat loses to its own mean by chance. This much deviance is
// chance once in a hundred times.
constexpr double kWorseByChance = 6.6;
// The mean square of the residuals, in stated deviations, up to which they are just that noise.
constexpr double kWithinStatedNoise = 2;
constexpr double kNegligibleUndershoot = 1e-4;  // as a share of a series's greatest value

std::string name_of(const FittedSeries& series) {
  return in_quotes(series.column) + (series.group.empty() ? "" : " in " + in_quotes(series.group));
}

bool loses_to_constant(const Optimum& optimum, const std::vector<FittedSeries>& series,
                       std::size_t k) {
  const double r2 = errors_of(std::span(series).subspan(k, 1)).r2;
  const auto count = static_cast<double>(series[k].observed.size());
  if (!(r2 < 0) || (series.size() > 1 && count * std::log1p(-r2) < kWorseByChance)) return false;
  const Rows& rows = optimum.objective.loss->rows();
  const std::vector<NoiseModel>& noise = optimum.objective.loss_options->noise;
  const Vector residuals = rows.part(optimum.residuals.standardized, k);
  const bool is_stated = !noise.empty() && noise[rows.kinds[k]].size == NoiseModel::Size::kKnown;
  return !is_stated || dot(residuals, residuals) > kWithinStatedNoise * count;
}

void check_against_constant(const FitResult& fit, const std::vector<FittedSeries>& series,
                            Warnings& warnings) {
  Names poor;
  for (std::size_t k = 0; k < series.size(); ++k) {
    if (loses_to_constant(*fit.optimum, series, k)) poor.push_back(name_of(series[k]));
  }
  if (poor.empty()) return;
  const Advisor advisor(*fit.calibration);
  const std::string varying = advisor.to_vary();
  const std::string options(varying.empty() ? ""
                                            : trim(advisor.to_fit_new_cases() + " " + varying));
  warnings.push_back(
      {"poor-fit",
       fmt::format(
           "the model fits {}worse than a constant would. Check {}the population and the bounds.{}",
           series.size() > 1 ? list_some(poor, 8) + " " : "",
           advisor.with("observe", "what the column measures (--observe), the origin, "),
           options.empty() ? "" : " If the data come in waves, add: " + options)});
}

// The columns whose own residuals are at least half as correlated as those of all together.
Names correlated_columns(const Optimum& optimum, const std::vector<FittedSeries>& series) {
  const Rows& rows = optimum.objective.loss->rows();
  std::map<std::string, std::pair<double, double>> sums;  // of products, and of squares
  for (std::size_t k = 0; k < series.size(); ++k) {
    const Vector own = rows.part(optimum.residuals.standardized, k);
    auto& [products, squares] = sums[in_quotes(series[k].column)];
    products += dot(std::span(own).first(own.size() - 1), std::span(own).subspan(1));
    squares += dot(own, own);
  }
  Names columns;
  for (const auto& [column, sum] : sums) {
    if (sums.size() > 1 && sum.first > optimum.residuals.autocorrelation / 2 * sum.second)
      columns.push_back(column);
  }
  return columns;
}

std::string what_correlation_does(IntervalMethod method) {
  if (method == IntervalMethod::kBootstrap)
    return "which the bootstrap's blocks allow for only in part";
  return method == IntervalMethod::kPosterior ? "so the posterior's intervals are too narrow"
                                              : "so Wald and profile intervals are too narrow";
}

std::string correlation_message(const FitResult& fit, const std::vector<FittedSeries>& series) {
  const Calibration& calibration = *fit.calibration;
  const Advisor advisor(calibration);
  const Names columns = correlated_columns(*fit.optimum, series);
  const std::string finding = fmt::format(
      "the residuals {}are correlated ({:.2f} at lag 1), {}.",
      columns.empty() ? "" : "of " + list_some(columns, 8) + " ",
      fit.optimum->residuals.autocorrelation, what_correlation_does(fit.uncertainty.method));
  const std::string varying = advisor.to_vary();
  if (const std::string options = advisor.to_fit_new_cases(); !options.empty())
    return fmt::format(
        "{} A cumulative series carries each error forward. Fit the new cases instead: {}", finding,
        trim(options + " " + varying));
  return finding + " The model misses a pattern in the data." +
         any_of_remedies({"try another model", calibration.has_curves() ? "closer knots" : "",
                          calibration.is_joint() ? advisor.with("each", "more of --each") : "",
                          advisor.with(IntervalMethod::kBootstrap,
                                       "--intervals bootstrap, which resamples in blocks")}) +
         (varying.empty() ? "" : " If transmission has changed, add: " + varying);
}

void check_for_cases(const Calibration& calibration, const std::vector<FittedSeries>& series,
                     Warnings& warnings) {
  Names empty;
  for (const FittedSeries& each : series) {
    if (each.observed.size() > 1 && largest_magnitude(each.observed) == 0)
      empty.push_back(name_of(each));
  }
  if (empty.empty() || !calibration.model().has_start()) return;
  warnings.push_back(
      {"no-cases", fmt::format("every value of {} is 0. Very different parameters give no cases, "
                               "so what is estimated from that alone means nothing.",
                               list_some(empty, 8))});
}

bool has_memory(const FitResult& fit, std::size_t g) {
  const Group& group = fit.calibration->groups[g];
  if (group.model.has_stays()) return false;
  const Vector values =
      quantity_values(group.model, group.inputs, fit.inputs_of(fit.experiment->groups[g]));
  for (std::size_t q = 0; q < values.size(); ++q) {
    if (is_order(group.model.quantities[q].name()) && values[q] < 1) return true;
  }
  return false;
}

}  // namespace

Warnings check_series(const FitResult& fit, const std::vector<FittedSeries>& series) {
  Warnings warnings;
  check_for_cases(*fit.calibration, series, warnings);
  const bool is_all_zeros = largest_magnitude(fit.optimum->objective.loss->rows().observed) == 0;
  check_against_constant(fit, series, warnings);
  if (fit.optimum->residuals.are_correlated && !is_all_zeros)
    warnings.push_back({"correlated-residuals", correlation_message(fit, series)});
  return warnings;
}

Warnings check_signs(const FitResult& fit, const std::vector<FittedSeries>& series,
                     const Ahead& ahead) {
  std::map<Names, double> lowest_ahead;
  for (const Prediction& row : ahead.unfloored) {
    double& lowest = lowest_ahead[{row.group, row.output}];
    lowest = std::min(lowest, row.value);
  }
  std::vector<Finding> found;
  for (std::size_t k = 0; k < series.size(); ++k) {
    const FittedSeries& own = series[k];
    const double least =
        std::min(std::ranges::min(own.predicted), lowest_ahead[{own.group, own.output}]);
    const double greatest = largest_magnitude(own.observed);
    if (Target::parse(own.output).reading != Target::Reading::kIncrease ||
        std::ranges::min(own.observed) < 0 ||
        least >= -kNegligibleUndershoot * (greatest > 0 ? greatest : 1))
      continue;
    found.push_back(
        {name_of(own),
         fmt::format(
             "the model gives {} as low as {:.4g}{}. {}", own.output, least,
             series.size() > 1 ? ", for " + name_of(own) : "",
             has_memory(fit, SeriesPlace(*fit.calibration, k).group_index)
                 ? "Below order 1 even a cumulative output falls once its inflow dies down, as its "
                   "memory fades. End the fit or the forecast earlier, compare order 1, or put the "
                   "memory on a flow, as the model sir-memory does."
                 : "That output falls, so it is no running total. Observe one that only gains, "
                   "such as a state that counts the cases.")});
  }
  Warnings warnings;
  add_alike(warnings, "negative-prediction", found);
  return warnings;
}

}  // namespace fracalib
