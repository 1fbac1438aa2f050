#pragma once

#include "jobs/fit_summary.hpp"

namespace fracalib {

/// Warns of series that the model misses, or that hold no case. Where there are several, each
/// warning names its own.
std::vector<Warning> check_series(const FitResult& fit, const std::vector<FittedSeries>& series);

/// Warns of new cases that the model predicts to be negative, in the data's span or beyond.
std::vector<Warning> check_signs(const FitResult& fit, const std::vector<FittedSeries>& series,
                                 const Ahead& ahead);

}  // namespace fracalib
