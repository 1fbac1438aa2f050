#pragma once

#include <string>

namespace fracalib {

struct SolverOptions {
  std::string method = "auto";
  double tolerance = 1e-7;  ///< of `auto`
  double step = 0;          ///< of the fixed-step methods

  [[nodiscard]] bool has_fixed_step() const { return method != "auto"; }
};

}  // namespace fracalib
