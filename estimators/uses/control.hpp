#pragma once

#include "fracalib/after_fit.hpp"
#include "uses/opening.hpp"

namespace fracalib {

struct ControlResult : Control {
  std::shared_ptr<const OpenModels> open;
};

/// Finds the functions of time that minimise a cost. They are lines through knots, on a mesh that
/// is halved until the cost no longer changes.
ControlResult run_control(const Settings& settings);

}  // namespace fracalib
