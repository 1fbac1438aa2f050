#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// Adds the sizes of the noise that the loss estimated by itself, with intervals by its method.
void add_noise_sizes(const Calibration& calibration, const Optimum& optimum,
                     Uncertainty& uncertainty);

}  // namespace fracalib
