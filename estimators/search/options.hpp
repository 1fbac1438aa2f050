#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "fracalib/optimizer.hpp"

namespace fracalib {

struct SearchOptions {
  std::string optimizer = "auto";
  std::optional<int> starts;
  std::optional<double> grid_step;
  std::uint64_t seed = 1;
  OptimizerFunction function;  ///< in place of `optimizer`
};

}  // namespace fracalib
