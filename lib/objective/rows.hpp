#pragma once

#include <vector>

#include "support/errors.hpp"
#include "support/matrix.hpp"

namespace fracalib {

/// The observations that a loss scores, series after series.
struct Rows {
  Vector observed;
  Vector weights;
  Vector times;                           ///< of the model
  std::vector<std::size_t> starts = {0};  ///< of each series, and then the end
  std::vector<int> lines;
  std::string source;

  [[nodiscard]] std::size_t size() const { return observed.size(); }
  [[nodiscard]] std::size_t series_count() const { return starts.size() - 1; }
  [[nodiscard]] Location location(std::size_t row) const {
    return {source, row < lines.size() ? lines[row] : 0};
  }
};

}  // namespace fracalib
