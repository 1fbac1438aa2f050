#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// These work out the parts of a `Fit`.

/// The fit must have its `series` already.
Metrics metrics_of(const FitResult& fit);

/// Returns them in the model's order, and then the sizes of the noise.
std::vector<Parameter> parameters_of(const FitResult& fit);
std::vector<Parameter> derived_of(const Uncertainty& uncertainty);

std::vector<Vector> correlation_of(const FitResult& fit);
std::vector<FittedSeries> series_of(const FitResult& fit);

struct Ahead {
  std::optional<Holdout> holdout;
  std::vector<Prediction> forecast;
  std::vector<Prediction> unfloored;  ///< the forecast as the model gives it
  std::string failure;                ///< if the model cannot be solved that far
};

Ahead predict_ahead(const FitResult& fit);

}  // namespace fracalib
