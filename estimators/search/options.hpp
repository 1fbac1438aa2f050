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
  OptimizerFunction function;        ///< in place of `optimizer`
  std::optional<double> time_limit;  ///< in seconds
  bool may_scatter = true;  ///< whether `auto` goes on to its global stage if it is in doubt
};

}  // namespace fracalib
