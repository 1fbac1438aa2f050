#include <algorithm>
#include <cmath>

#include "inference/uncertainty.hpp"
#include "search/gauss_newton.hpp"

namespace fracalib {
namespace {

// Below this, an eigenvalue of the scaled curvature is rounding or solver noise.
constexpr double kFlat = 1e-12;

double largest_in(const Matrix& matrix, std::size_t column) {
  return largest_magnitude(Vector(matrix.column(column), matrix.column(column) + matrix.rows()));
}

}  // namespace

Information::Information(const Objective& objective, const Outcome& optimum,
                         const Matrix& predicted)
    : at_bound(objective.space.size()), undetermined(objective.space.size()) {
  const std::size_t n = objective.space.size();
  const Loss& loss = *objective.loss;
  const Matrix curvature = loss.traits().is_likelihood
                               ? objective.score(optimum.point, predicted, true).curvature
                               : weighted_products(predicted, loss.rows().weights);
  std::vector<bool> has_effect(n);
  std::vector<bool> is_inside(n);
  for (std::size_t i = 0; i < n; ++i) {
    const Axis& axis = objective.space.axes[i];
    at_bound[i] =
        std::min(optimum.point[i] - axis.lower(), axis.upper() - optimum.point[i]) <= 1e-7;
    const bool has_prior = !objective.penalties.empty() &&
                           curvature(i, i) > 1e-8 * objective.cost_per_nat(optimum.cost);
    has_effect[i] = has_prior || largest_in(predicted, 1 + i) > 1e-13 * largest_in(predicted, 0);
    is_inside[i] = has_effect[i] && !at_bound[i];
    if (has_effect[i]) continue;
    undetermined[i] = true;
    flat_directions.emplace_back(n)[i] = 1;
  }
  const ScaledSpectrum all(curvature, has_effect);
  for (std::size_t k = 0; k < n && all.eigen.values[k] <= kFlat; ++k) {
    Vector& direction = flat_directions.emplace_back(n);
    for (std::size_t i = 0; i < n; ++i) {
      if (std::abs(all.eigen.vectors(i, k)) < 1e-3 || all.scales[i] == 0) continue;
      undetermined[i] = true;
      direction[i] = all.eigen.vectors(i, k) / all.scales[i];
    }
  }

  const ScaledSpectrum inside(curvature, is_inside);
  fitted =
      static_cast<std::size_t>(std::count(is_inside.begin(), is_inside.end(), true) -
                               std::count_if(inside.eigen.values.begin(), inside.eigen.values.end(),
                                             [](double v) { return v <= kFlat; }));
  if (!loss.traits().is_likelihood) return;
  double variance = objective.cost_per_nat(optimum.cost);
  if (loss.traits().degree != 0) {
    const auto rows = static_cast<double>(loss.rows().size());
    freedom = rows - static_cast<double>(fitted);
    if (freedom < 1) return;
    variance *= rows / freedom;
  }
  covariance = inside.pseudo_inverse(kFlat);
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i < n; ++i) covariance(i, j) *= variance;
    // Determined in principle, but not to within its whole range or a factor of many thousands.
    const Axis& axis = objective.space.axes[j];
    const double reach = std::min(axis.upper() - axis.lower(), axis.is_logarithmic ? 5 : kInfinity);
    if (std::sqrt(covariance(j, j)) > reach) undetermined[j] = true;
  }
}

bool Information::determines(const Vector& gradient) const {
  return all_finite(gradient) &&
         std::none_of(flat_directions.begin(), flat_directions.end(), [&](const Vector& direction) {
           return std::abs(dot(gradient, direction)) >
                  1e-4 * largest_magnitude(gradient) * largest_magnitude(direction);
         });
}

double Information::error_of(const Vector& gradient) const {
  if (covariance.rows() == 0 || !determines(gradient)) return kNaN;
  return std::sqrt(std::max(dot(gradient, covariance * gradient), 0.0));
}

Residuals::Residuals(const Objective& objective, Vector predictions, std::size_t fitted)
    : predicted(std::move(predictions)), noise(objective.loss->noise(predicted, fitted)) {
  const Rows& rows = objective.loss->rows();
  double worst = 0;
  double products = 0;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    for (std::size_t i = rows.starts[k]; i < rows.starts[k + 1]; ++i) {
      standardized.push_back(noise.standardize(rows.observed[i], predicted[i], rows.weights[i], k));
      worst = std::max(worst, std::abs(rows.observed[i] - predicted[i]));
      if (i > rows.starts[k]) products += standardized[i] * standardized[i - 1];
    }
  }
  are_negligible =
      worst <= std::max(10 * objective.precision, 1e-10) * largest_magnitude(rows.observed);
  if (are_negligible) return;
  autocorrelation = products / dot(standardized, standardized);
  constexpr double kOnePercentPoint = 2.33;  // of the normal distribution, one-sided
  are_correlated = autocorrelation >
                   std::max(kOnePercentPoint / std::sqrt(static_cast<double>(rows.size())), 0.1);
}

}  // namespace fracalib
