#pragma once

#include "jobs/fit_summary.hpp"

namespace fracalib {

/// Says that a stop has cut the fit short, and how many draws or replicates it has.
Warning interruption(const Uncertainty& uncertainty);

/// Returns all that a user should know before trusting a fit, each with what to do next.
std::vector<Warning> warnings_of(const FitResult& fit, const std::vector<FittedSeries>& series,
                                 const Ahead& ahead);

}  // namespace fracalib
