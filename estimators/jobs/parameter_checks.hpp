#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// Of parameters that are on a bound, or that the data do not determine; each with what to do next.
std::vector<Warning> check_parameters(const FitResult& fit);

/// Of a search that may have missed the best optimum, or found a rival to it.
std::vector<Warning> check_starts(const Optimum& optimum, const Estimate& estimate);

}  // namespace fracalib
