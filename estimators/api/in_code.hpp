#pragma once

#include "fracalib/problem.hpp"
#include "study/calibration.hpp"

namespace fracalib {

/// The arguments are those of `Problem`. They fill the specification as they are, with no text.
CalibrationPtr calibration_in_code(const Model& model, const std::vector<ObservedSeries>& series,
                                   const std::vector<Variable>& parameters, const Study& options);

}  // namespace fracalib
