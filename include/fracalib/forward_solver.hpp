#pragma once

#include <functional>
#include <span>
#include <vector>

#pragma GCC visibility push(default)
namespace fracalib {

/// Your own code from parameters to predictions, for `Model::from_solver`. It may be called from
/// several threads at once.
///
/// Where it has no solution, return NaN or throw `ComputationError`: the search avoids that point.
/// Any other exception ends the call, and comes out unchanged.
struct ForwardSolver {
  /// `parameters` are all the model's, in its order. `times` ascend, and none is before 0.
  using Function = std::function<std::vector<double>(std::span<const double> parameters,
                                                     std::span<const double> times)>;

  /// For each time, each output.
  Function values;
  /// For each time, for each output, its derivative by each parameter. Without it, they are found
  /// by differences.
  Function derivatives;
};

}  // namespace fracalib
#pragma GCC visibility pop
