#pragma once

#include <functional>

#include "output/json.hpp"

namespace fracalib {

/// The groups that a batch has still to fit. Any thread may call its functions.
struct BatchWork {
  Indices groups;
  int threads = 0;
  std::string fingerprint;
  /// Nothing if it was interrupted.
  std::function<std::optional<GroupResult>(std::size_t group)> fit;
  std::function<void(std::optional<GroupResult>)> take;
};

}  // namespace fracalib
