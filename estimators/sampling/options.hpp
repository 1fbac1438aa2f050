#pragma once

#include <cstddef>

namespace fracalib {

struct ChainOptions {
  std::size_t chains = 4;
  std::size_t draws = 1000;  ///< of each, after warm-up
};

}  // namespace fracalib
