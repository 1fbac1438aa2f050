#pragma once

#include "fracalib/after_fit.hpp"
#include "uses/opening.hpp"

namespace fracalib {

struct ScenariosResult : Scenarios {
  std::shared_ptr<const OpenModels> open;
};

/// Solves the baseline and each scenario from time 0, as memory requires, on the same values of the
/// parameters.
ScenariosResult run_scenarios(const Settings& settings);

}  // namespace fracalib
