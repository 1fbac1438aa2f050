#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// Warns of an outbreak that the model cannot describe as it is set up: one that is under way
/// before the model's is, a total that starts with people who were never cases, or one that chance
/// rules.
std::vector<Warning> check_outbreak(const FitResult& fit, const std::vector<FittedSeries>& series);

}  // namespace fracalib
