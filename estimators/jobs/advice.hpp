#pragma once

#include "study/calibration.hpp"

namespace fracalib {

/// The parameter that a user would best let vary: one of transmission, if the model shows which.
/// Empty if there is none, or if the fit has a curve already.
std::string parameter_to_vary(const Calibration& calibration);

/// The options that would let it vary, and fit new cases in place of totals. Empty if none would
/// help.
std::string advised_options(const Calibration& calibration);

/// Whether a series is a running total that is fitted as it stands.
bool fits_totals(const Calibration& calibration);

}  // namespace fracalib
