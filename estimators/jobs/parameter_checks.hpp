#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// Warns of parameters that are on a bound, or that the data do not determine, and says what to do
/// next.
std::vector<Warning> check_parameters(const FitResult& fit);

/// Warns if the search may have missed the best optimum, or has found a rival to it.
std::vector<Warning> check_starts(const Optimum& optimum, const Estimate& estimate);

}  // namespace fracalib
