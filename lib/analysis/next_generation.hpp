#pragma once

#include "analysis/steady_states.hpp"

namespace fracalib {

/// R0 as the spectral radius of the next-generation matrix (van den Driessche and Watmough, 2002).
class NextGeneration {
 public:
  /// The model must have `new_infections`.
  NextGeneration(const ModelDefinition& model, const Names& inputs);

  /// Nothing if the model is forced in time, has no disease-free equilibrium that attracts, or has
  /// an infection that never ends.
  [[nodiscard]] std::optional<double> r0(std::span<const double> inputs) const;

  [[nodiscard]] const Indices& infected() const { return infected_; }

 private:
  System system_;
  Indices infected_;
  Tape inflows_;
};

}  // namespace fracalib
