#include "inference/redraw.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

// The best length for autoregressive residuals (Carlstein, 1986).
std::size_t block_length(const Residuals& residuals, std::size_t count) {
  if (!residuals.are_correlated) return 1;
  const double r = std::min(residuals.autocorrelation, 0.999);
  const double length = std::cbrt(std::pow(2 * r / (1 - r * r), 2) * static_cast<double>(count));
  return std::clamp<std::size_t>(static_cast<std::size_t>(std::ceil(length)), 1,
                                 std::max<std::size_t>(count / 4, 1));
}

// A count of weight w becomes the mean of w new ones. `make` gives an observation about a mean.
template <class Make>
double remade(const Optimum& optimum, std::size_t series, std::size_t row, const Make& make) {
  const Rows& rows = optimum.objective.loss->rows();
  Noise noise = optimum.residuals.noise_at(rows, series, row);
  const double copies = is_for_counts(noise.family) ? rows.weights[row] : 1;
  noise.size *= copies;
  return make(noise, copies * optimum.residuals.predicted[row]) / copies;
}

void draw_series(const Optimum& optimum, std::size_t series, Random& random, Rows& rows) {
  for (std::size_t i = rows.starts[series]; i < rows.starts[series + 1]; ++i) {
    rows.observed[i] = remade(optimum, series, i, [&](const Noise& noise, double mean) {
      return noise.draw(mean, random);
    });
  }
}

void resample_series(const Optimum& optimum, std::size_t series, Random& random, Rows& rows) {
  const Residuals& residuals = optimum.residuals;
  const Vector pool = rows.part(residuals.standardized, series);
  const double bias = as_column(pool).mean();
  // Residuals are smaller than the noise, since the fit has absorbed some of it.
  const double inflation = 1 / std::sqrt(1 - residuals.spent);
  const std::size_t length = block_length(residuals, pool.size());
  for (std::size_t j = 0, drawn = 0; j < pool.size(); ++j, ++drawn) {
    if (j % length == 0) drawn = random.below(pool.size());
    const double residual = (pool[drawn % pool.size()] - bias) * inflation;
    const std::size_t i = rows.starts[series] + j;
    rows.observed[i] = remade(optimum, series, i, [&](const Noise& noise, double mean) {
      return noise.restore(residual, mean);
    });
  }
}

Rows blank_rows(const Optimum& optimum) {
  Rows rows = optimum.objective.loss->rows();
  rows.counts_are_means = true;
  return rows;
}

}  // namespace

Rows draw_rows(const Optimum& optimum, Random& random) {
  Rows rows = blank_rows(optimum);
  for (std::size_t k = 0; k < rows.series_count(); ++k) draw_series(optimum, k, random, rows);
  return rows;
}

Rows resample_rows(const Optimum& optimum, Random& random) {
  Rows rows = blank_rows(optimum);
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    // A stated size is to be believed, whatever the residuals are like.
    const Noise& kind = optimum.residuals.noise[k].noise;
    const bool is_parametric =
        (is_for_counts(kind.family) || std::isnan(kind.size)) && !optimum.residuals.are_correlated;
    (is_parametric ? draw_series : resample_series)(optimum, k, random, rows);
  }
  return rows;
}

void redraw_priors(Objective& objective, const Vector& point, Random& random) {
  for (Penalty& penalty : objective.penalties) {
    Prior& prior = penalty.prior;
    if (!prior.is_two_sided()) continue;
    prior.shift += prior.z(objective.value_of(penalty, point, false).quantity) + random.normal();
  }
}

}  // namespace fracalib
