#pragma once

#include "model/system.hpp"
#include "solver/newton_matrix.hpp"
#include "solver/options.hpp"
#include "solver/samples.hpp"
#include "solver/segment.hpp"

namespace fracalib {

/// The gradient of a weighted sum of samples by all the knots of the curves, for about the cost of
/// one solve. It runs the collocation equations backwards, transposed, on the steps that were
/// taken; so it gives what derivatives carried forwards would. Threads may share it.
class KnotAdjoint {
 public:
  /// It takes smooth models on the real line, whose knots are their last inputs.
  static bool suits(const System& system, const SolverOptions& options, const Request& request);
  static std::size_t first_knot(const System& system);

  /// `system` must outlive it.
  KnotAdjoint(const System& system, double tolerance);

  /// `weights` has a row for each of the `times` and a column for each output. The result has an
  /// entry for each input, which is 0 but for the knots.
  [[nodiscard]] Vector gradient(std::span<const double> inputs, const Trail& trail,
                                const Vector& times, const Matrix& weights) const;

 private:
  const System& system_;
  BlockPattern transposed_;
  double tolerance_;
};

}  // namespace fracalib
