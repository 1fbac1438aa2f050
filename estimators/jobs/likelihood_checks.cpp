#include "jobs/likelihood_checks.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/advice.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

using Warnings = std::vector<Warning>;

constexpr double kNothing = 1e-6;  // as a share of what was observed

std::string column_of_kind(const Calibration& calibration, std::size_t kind) {
  return in_quotes(calibration.groups[0].data->names[kind]);
}

// A stated size is believed, so a wrong one makes every interval wrong.
void check_stated_sizes(const Calibration& calibration, const Optimum& optimum,
                        Warnings& warnings) {
  const Rows& rows = optimum.objective.loss->rows();
  const std::vector<NoiseModel>& models = optimum.objective.loss_options->noise;
  struct Squares {
    // Far enough out that heavy tails and few rows do not reach it by chance.
    [[nodiscard]] bool are_too_large() const {
      return count > 0 && sum / count >= 2 + 10 / std::sqrt(count);
    }
    double sum = 0;
    double count = 0;
  };
  Squares all;
  std::map<std::string, Squares> by_column;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    if (models[rows.kinds[k]].size == NoiseModel::Size::kEstimated) continue;
    const Vector residuals = rows.part(optimum.residuals.standardized, k);
    for (Squares* squares : {&all, &by_column[column_of_kind(calibration, rows.kinds[k])]}) {
      squares->sum += dot(residuals, residuals);
      squares->count += static_cast<double>(residuals.size());
    }
  }
  std::vector<Finding> findings;
  const auto tell = [&](const std::string& column, const Squares& squares) {
    findings.push_back(
        {column,
         fmt::format(
             "the residuals {}are {:.2g} times as large as the stated noise, so the intervals are "
             "too narrow. Check its size and unit, or leave it to be estimated.",
             models.size() > 1 ? "of " + column + " " : "",
             std::sqrt(squares.sum / squares.count))});
  };
  for (const auto& [column, squares] : by_column) {
    if (squares.are_too_large()) tell(column, squares);
  }
  if (findings.empty() && all.are_too_large()) tell("all the series together", all);
  add_alike(warnings, "noise-understated", findings);
}

// Pearson's statistic, with the mean and variance that Poisson counts would give it. Below a mean
// of 1 it is scaled down, or one stray case would decide.
struct Pearson {
  void add(double observed, double predicted, double weight) {
    const double mean = std::max(predicted, 0.0);
    const double scale = std::max(mean, 1.0);
    // A weight below 1 allows for more scatter. Copies of a row scatter no less than it does.
    sum += std::min(weight, 1.0) * std::pow(observed - mean, 2) / scale;
    expected += mean / scale;
    variance += (mean + 2 * mean * mean) / (scale * scale);
  }

  // This uses Wilson and Hilferty's cube root, for a chi-squared with the same mean and variance.
  [[nodiscard]] double p_value(double ratio, double spent) const {
    const double spread = variance / (expected * expected * (1 - spent)) / 9;
    return upper_tail((std::cbrt(ratio) - 1 + spread) / std::sqrt(spread), kInfinity);
  }

  double sum = 0;
  double expected = 0;
  double variance = 0;
};

void check_dispersion(const Calibration& calibration, const Optimum& optimum, Warnings& warnings) {
  const Rows& rows = optimum.objective.loss->rows();
  const Residuals& residuals = optimum.residuals;
  std::vector<Pearson> by_kind(optimum.objective.loss_options->noise.size());
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    if (residuals.noise[k].noise.family != NoiseFamily::kPoisson) continue;
    for (std::size_t i = rows.starts[k]; i < rows.starts[k + 1]; ++i)
      by_kind[rows.kinds[k]].add(rows.observed[i], residuals.predicted[i], rows.weights[i]);
  }
  std::vector<Finding> findings;
  for (std::size_t kind = 0; kind < by_kind.size(); ++kind) {
    const Pearson& pearson = by_kind[kind];
    const double ratio = pearson.sum / pearson.expected / (1 - residuals.spent);
    if (!(pearson.expected >= 1 && ratio > 1.2) || pearson.p_value(ratio, residuals.spent) > 0.01)
      continue;
    findings.push_back(
        {column_of_kind(calibration, kind),
         fmt::format(
             "{} has {:.3g} times the variance of Poisson counts, so intervals are about "
             "{:.2g} times too narrow, and tests too eager. Use negbin in place of poisson.",
             column_of_kind(calibration, kind), ratio, std::sqrt(ratio))});
  }
  add_alike(warnings, "overdispersed", findings);
}

// Such a row has no likelihood. It is scored as if the prediction were tiny, and then outweighs
// all the others.
void check_zero_predictions(const Calibration& calibration, const Optimum& optimum,
                            Warnings& warnings) {
  const Rows& rows = optimum.objective.loss->rows();
  Indices impossible;
  std::size_t first_series = 0;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    const Noise& noise = optimum.residuals.noise[k].noise;
    if (!is_for_counts(noise.family) && !is_on_logarithms(noise.family)) continue;
    for (std::size_t i = rows.starts[k]; i < rows.starts[k + 1]; ++i) {
      const double observed = rows.observed[i] + noise.offset;
      if (observed <= 0 || optimum.residuals.predicted[i] + noise.offset > kNothing * observed)
        continue;
      if (impossible.empty()) first_series = k;
      impossible.push_back(i);
    }
  }
  if (impossible.empty()) return;
  const std::size_t row = impossible[0];
  const Advisor advisor(calibration);
  const std::string remedies =
      rows.times[row] == 0
          ? any_of_remedies({"set or free the initial value",
                             advisor.with("origin", "start the model earlier with --origin"),
                             advisor.with("from", "leave the row out with --from")})
          : any_of_remedies(
                {"add a background rate to the output",
                 advisor.with("from", "leave such rows out with --from, --to or a weight of 0")});
  const std::string others =
      impossible.size() == 1 ? ""
                             : fmt::format(", and {} more", count_of(impossible.size() - 1, "row"));
  warnings.push_back(
      {"degenerate-likelihood",
       fmt::format("{}the model gives {:.3g} where {} is {:.6g} (t = {:.6g}{}). This loss rules "
                   "that out, so it distorts the estimates and their intervals.{}",
                   prefix(rows.location(row)), optimum.residuals.predicted[row],
                   column_of_kind(calibration, rows.kinds[first_series]), rows.observed[row],
                   rows.times[row], others, remedies)});
}

void check_exact_fits(const Calibration& calibration, const Optimum& optimum, Warnings& warnings) {
  const Loss& loss = *optimum.objective.loss;
  const Rows& rows = loss.rows();
  if (optimum.information.freedom < 1) {
    warnings.push_back(
        {"degenerate-likelihood",
         fmt::format("the parameters use up all {}, and leave none to estimate the variance from, "
                     "so there are no intervals. Fix one with --set, or state the noise, as in "
                     "--noise 'normal(SD)'.",
                     count_of(rows.size(), "row"))});
  }
  const Indices series = exactly_fitted(optimum);
  if (series.empty()) return;
  const std::size_t k = series[0];
  warnings.push_back(
      {"degenerate-likelihood",
       fmt::format(
           "{0}{1} ({2}) is fitted exactly, so its own variance falls to 0 and the "
           "likelihood has no maximum. There are no intervals and no AICc. State its "
           "noise{3}, or let it share a variance.",
           prefix(rows.location(rows.starts[k])), column_of_kind(calibration, rows.kinds[k]),
           count_of(rows.starts[k + 1] - rows.starts[k], "row"),
           Advisor(calibration)
               .with("noise",
                     fmt::format(", as in --noise '{}=normal(SD)'",
                                 calibration.cases.observations[rows.kinds[k]].target.output)))});
}

}  // namespace

Indices exactly_fitted(const Optimum& optimum) {
  const Residuals& residuals = optimum.residuals;
  const Rows& rows = optimum.objective.loss->rows();
  const std::vector<NoiseModel>& models = optimum.objective.loss_options->noise;
  Indices series;
  if (models.empty() || rows.series_count() == 1) return series;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    const NoiseModel& model = models[rows.kinds[k]];
    if (is_for_counts(model.family) || model.size == NoiseModel::Size::kKnown) continue;
    double size = 0;
    for (std::size_t i = rows.starts[k]; i < rows.starts[k + 1]; ++i)
      size = std::max(size, residuals.noise_at(rows, k, i).size);
    const double scale =
        is_on_logarithms(model.family) ? 1 : largest_magnitude(rows.part(rows.observed, k));
    if (size <= kNothing * scale + 1e-100) series.push_back(k);
  }
  // Data with no noise at all, as a simulation's, are not at fault.
  return series.size() == rows.series_count() || residuals.are_negligible ? Indices() : series;
}

Warnings check_likelihood(const Calibration& calibration, const Optimum& optimum) {
  Warnings warnings;
  if (optimum.objective.loss_options->noise.empty()) return warnings;
  check_zero_predictions(calibration, optimum, warnings);
  check_exact_fits(calibration, optimum, warnings);
  check_dispersion(calibration, optimum, warnings);
  if (calibration.smoothing.noise.empty()) check_stated_sizes(calibration, optimum, warnings);
  return warnings;
}

std::string reason_to_withhold(const Warnings& warnings) {
  for (const Warning& warning : warnings) {
    if (warning.code == "overdispersed")
      return "the counts scatter more than Poisson counts, which overstates the evidence. Use "
             "negbin";
    if (warning.code == "noise-understated")
      return "the noise is larger than was stated, which overstates the evidence";
    if (warning.code == "degenerate-likelihood") return "the likelihood is degenerate";
  }
  return "";
}

}  // namespace fracalib
