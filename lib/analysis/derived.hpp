#pragma once

#include <memory>
#include <span>

#include "analysis/next_generation.hpp"

namespace fracalib {

/// Functions of the inputs: R0, the model's `derived` entries, and the user's. Threads may share
/// it.
class DerivedValues {
 public:
  DerivedValues(const ModelDefinition& model, const Names& inputs,
                const std::vector<Formula>& extra);

  [[nodiscard]] const Names& names() const { return names_; }

  /// NaN for one that has no value.
  Vector operator()(Vector inputs) const;

 private:
  Names names_;
  std::shared_ptr<const NextGeneration> next_generation_;
  Tape tape_;
};

/// The value of each of the model's quantities; NaN for one that varies in time.
Vector quantity_values(const ModelDefinition& model, const Names& inputs = {},
                       const Vector& values = {});

}  // namespace fracalib
