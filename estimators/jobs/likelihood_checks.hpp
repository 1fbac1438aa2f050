#pragma once

#include "study/calibration.hpp"

/// Whether the likelihood suits the data well enough for intervals and tests to rest on it.
namespace fracalib {

std::vector<Warning> check_likelihood(const Calibration& calibration, const Optimum& optimum);

/// The series whose own noise has shrunk to nothing, so that the likelihood has no maximum.
Indices exactly_fitted(const Optimum& optimum);

/// Why no test can rest on a fit with these warnings; empty if one can.
std::string reason_to_withhold(const std::vector<Warning>& warnings);

}  // namespace fracalib
