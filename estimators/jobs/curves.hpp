#pragma once

#include "jobs/fit.hpp"
#include "jobs/simulate.hpp"

/// A fitted model between and beyond its data, as reports draw it.
namespace fracalib {

/// For each observed series, from the origin to the end of the forecast.
std::vector<std::vector<Prediction>> fitted_curves(const FitResult& fit, bool with_bands);

/// The loss, as users know it, at the end of each start that did not fail.
Vector reported_losses(const FitResult& fit);

/// Every state and output over the same times; no columns if the model cannot be solved there.
Simulation fitted_states(const FitResult& fit);

}  // namespace fracalib
