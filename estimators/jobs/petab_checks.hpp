#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// Returns a warning, if the problem's nominal values fit better than what the search found.
std::vector<Warning> check_against_nominal(const FitResult& fit);

}  // namespace fracalib
