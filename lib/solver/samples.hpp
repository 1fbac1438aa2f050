#pragma once

#include <cstddef>
#include <vector>

#include "support/matrix.hpp"

namespace fracalib {

/// Asks for the greatest value of an output over the times in [from, to).
struct Window {
  std::size_t output = 0;
  double from = 0;
  double to = 0;
};

/// What is wanted of a solve.
struct Request {
  Vector times;               ///< ascending
  std::vector<Window> peaks;  ///< ascending by `from`

  [[nodiscard]] double horizon() const;
};

/// The answer to a `Request`. In each matrix, column 0 holds the values, and column 1 + p their
/// derivatives by input p, if those were wanted.
struct Samples {
  std::vector<Matrix> outputs;  ///< one for each output, with a row for each time
  Matrix peaks;                 ///< a row for each window
  std::size_t segments = 0;
};

}  // namespace fracalib
