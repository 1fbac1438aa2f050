#pragma once

#include "jobs/fitted_model.hpp"

namespace fracalib {

/// Returns each varying parameter, and Rt if the model says what its new infections are. Their
/// bands come from the draws or replicates if there are any, and are otherwise linearised.
std::vector<Varying> varying_of(const FittedModel& fit);

/// How the curves were smoothed, and why there is no R0 among `derived`.
Names notes_on_curves(const FittedModel& fit);

}  // namespace fracalib
