#pragma once

#include <memory>
#include <optional>

#include "inference/prediction.hpp"
#include "search/multistart.hpp"

namespace fracalib {

/// A fit, with what reports need besides.
struct FitResult : Fit {
  std::shared_ptr<const Problem> problem;
  Estimate estimate;
  Uncertainty uncertainty;
  std::shared_ptr<const Information> information;
  std::shared_ptr<const Residuals> residuals;

  [[nodiscard]] Forecaster forecaster() const {
    return {*problem, estimate.best.point, *information, residuals->noise, uncertainty};
  }
};

/// The search alone. The best outcome may be a failure.
Estimate search(const Problem& problem);

/// Adds intervals, diagnostics and predictions. Throws `ComputationError` if the search failed.
FitResult conclude(std::shared_ptr<const Problem> problem, Estimate estimate);

/// Both, timed.
FitResult fit_problem(std::shared_ptr<const Problem> problem);

/// From reading the data on, with the study's threads.
FitResult run_fit(const Settings& settings);

}  // namespace fracalib
