#include "jobs/fitted_model.hpp"

#include <cmath>

namespace fracalib {

Fit usable_fit(const FittedModel& fit) {
  Fit summary = fit;
  summary.fitted_model = std::make_shared<const FittedModel>(
      FittedModel{{.warnings = fit.warnings}, fit.experiment, fit.best, fit.uncertainty});
  return summary;
}

Metrics errors_of(std::span<const FittedSeries> all) {
  double n = 0;
  double squares = 0;
  double magnitudes = 0;
  double spread = 0;
  double unexplained = 0;  // of that. A series that is constant, as one of one row is, has no R2.
  for (const FittedSeries& series : all) {
    const auto observed = as_column(series.observed).array();
    const auto residuals = observed - as_column(series.predicted).array();
    n += static_cast<double>(observed.size());
    squares += residuals.square().sum();
    magnitudes += residuals.abs().sum();
    if (observed.minCoeff() == observed.maxCoeff()) continue;
    spread += (observed - observed.mean()).square().sum();
    unexplained += residuals.square().sum();
  }
  return {.rmse = std::sqrt(squares / n),
          .mae = magnitudes / n,
          .r2 = spread > 0 ? 1 - unexplained / spread : kNaN};
}

Indices listed_axes(const Space& space, const Smoothing& smoothing) {
  Indices axes = first_indices(space.size());
  std::erase_if(axes, [&](std::size_t i) {
    const Axis& axis = space.axes[i];
    return axis.is_latent() || ((axis.is_pinned() || smoothing.holds(i)) && !axis.is_order());
  });
  return axes;
}

}  // namespace fracalib
