#include "inference/residuals.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {

Residuals::Residuals(const Loss& loss, const Predictions& predictions, double precision,
                     double fitted)
    : predicted(predictions.means.begin(), predictions.means.end()),
      sizes(predictions.sizes.begin(), predictions.sizes.end()),
      spent(std::min(fitted, static_cast<double>(predicted.size() - 1)) /
            static_cast<double>(predicted.size())),
      noise(loss.noise(predictions, spent)) {
  const Rows& rows = loss.rows();
  double worst = 0;
  double products = 0;
  standardized.reserve(rows.size());
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    for (std::size_t i = rows.starts[k]; i < rows.starts[k + 1]; ++i) {
      standardized.push_back(noise_at(rows, k, i).standardize(rows.observed[i], predicted[i]));
      worst = std::max(worst, std::abs(rows.observed[i] - predicted[i]));
      if (i > rows.starts[k]) products += standardized[i] * standardized[i - 1];
    }
  }
  are_negligible = worst <= std::max(10 * precision, 1e-10) * largest_magnitude(rows.observed);
  if (are_negligible) return;
  autocorrelation = products / dot(standardized, standardized);
  constexpr double kOnePercentPoint = 2.33;  // of the normal distribution, one-sided
  are_correlated = autocorrelation >
                   std::max(kOnePercentPoint / std::sqrt(static_cast<double>(rows.size())), 0.1);
}

}  // namespace fracalib
