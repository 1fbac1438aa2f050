#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#pragma GCC visibility push(default)
namespace fracalib {

/// One local search. Its coordinates are scaled so that a change of 1 is large but not absurd; a
/// positive parameter's is its logarithm. Call its functions from one thread at a time.
struct SearchTask {
  std::vector<double> start;
  std::vector<double> lower;  ///< may be infinite
  std::vector<double> upper;
  std::uint64_t seed = 0;

  /// Infinite where the model cannot be solved. A point outside the bounds is moved onto them.
  std::function<double(std::span<const double> x)> value;
  /// The same, and fills in `gradient`. Empty if the loss has none.
  std::function<double(std::span<const double> x, std::span<double> gradient)> value_and_gradient;
  /// Whether the call has been asked to stop.
  std::function<bool()> should_stop;
};

struct SearchResult {
  std::vector<double> x;
  bool converged = false;
};

/// An optimiser of your own. It runs every start and every refit, on several threads at once.
using OptimizerFunction = std::function<SearchResult(const SearchTask&)>;

}  // namespace fracalib
#pragma GCC visibility pop
