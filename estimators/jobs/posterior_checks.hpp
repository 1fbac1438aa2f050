#pragma once

#include "jobs/fit.hpp"

/// What users should know of a posterior. Both are empty if none was sampled.
namespace fracalib {

std::vector<Warning> check_posterior(const FitResult& fit);
Names notes_on_posterior(const FitResult& fit);

/// Whether an optimum lies well outside the interval of its draws.
bool is_far_from_draws(const Parameter& estimate);

/// Returns the values whose draws have a spread, in the order of the draws.
std::vector<Parameter> sampled_estimates(const Uncertainty& uncertainty);

}  // namespace fracalib
