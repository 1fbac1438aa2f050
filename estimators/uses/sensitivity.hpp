#pragma once

#include "fracalib/after_fit.hpp"
#include "uses/opening.hpp"

namespace fracalib {

struct SensitivityResult : Sensitivity {
  std::shared_ptr<const OpenModels> open;
  double seconds = 0;
};

/// Finds how R0, each derived value and, with --times, an output depend on the parameters.
SensitivityResult run_sensitivity(const Settings& settings);

}  // namespace fracalib
