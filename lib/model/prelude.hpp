#pragma once

#include "support/matrix.hpp"
#include "support/text.hpp"

namespace fracalib {

struct ModelDefinition;

/// How well a start is wanted, where it takes a solve to find it.
struct StartEffort {
  double tolerance = 1e-7;
  bool with_derivatives = false;
};

/// A run of another model with the same states, whose end gives initial values. Threads may share
/// it.
class Prelude {
 public:
  virtual ~Prelude() = default;

  [[nodiscard]] virtual const ModelDefinition& model() const = 0;
  /// Returns those of the `candidates` that its end depends on.
  [[nodiscard]] virtual Names inputs_among(const Names& candidates) const = 0;
  /// Returns a row for each state. Column 0 holds the values, and column 1 + p their derivatives by
  /// input p, if those are wanted. Throws `ComputationError` if the run has no end.
  [[nodiscard]] virtual Matrix at(const Names& inputs, std::span<const double> values,
                                  const StartEffort& effort) const = 0;
};

}  // namespace fracalib
