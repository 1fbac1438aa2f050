#pragma once

#include <span>

#include "support/matrix.hpp"

namespace fracalib {

/// One link in the chain from what a model predicts to what is observed, such as the pattern of
/// reporting over a week. Threads may share it.
///
/// `inputs` are the values on all of the term's axes. The stage knows where its own are.
class ObservationStage {
 public:
  virtual ~ObservationStage() = default;

  /// Changes `means` in place. Column 0 holds the values, and column 1 + p, if there is one, their
  /// derivatives by the coordinate on the term's axis p.
  virtual void apply(std::span<const double> inputs, Matrix& means) const = 0;

  /// The adjoint of `apply`, which took the values `before`. On entry, `weights` are the
  /// derivatives of the cost by what it gave; on return, by what it took. `gradient` gains the
  /// derivatives by the stage's own inputs.
  virtual void pull_back(std::span<const double> inputs, std::span<const double> before,
                         Vector& weights, std::span<double> gradient) const = 0;
};

/// The last link of that chain, which gives the size of the noise in some of a term's rows.
class NoiseStage {
 public:
  virtual ~NoiseStage() = default;

  /// Fills in its rows of `sizes`, which has the shape of `means`. The coordinates change the
  /// inputs at the rates `slopes`.
  virtual void apply(std::span<const double> inputs, std::span<const double> slopes,
                     const Matrix& means, Matrix& sizes) const = 0;

  /// The adjoint of `apply`. `by_sizes` are the derivatives of the cost by every row's size.
  /// `weights` and `gradient` gain what those give to the means and to the inputs.
  virtual void pull_back(std::span<const double> inputs, std::span<const double> means,
                         const double* by_sizes, Vector& weights,
                         std::span<double> gradient) const = 0;
};

}  // namespace fracalib
