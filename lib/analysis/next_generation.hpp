#pragma once

#include "analysis/steady_states.hpp"

namespace fracalib {

/// R0 as the spectral radius of the next-generation matrix (van den Driessche and Watmough, 2002).
class NextGeneration {
 public:
  /// The model must have `new_infections`.
  NextGeneration(const ModelDefinition& model, const Names& inputs);

  /// The equilibrium without infection in which those infected at the start are susceptible.
  std::optional<Vector> disease_free_state(SteadyStates& steady) const;

  /// Nothing if the model is forced in time, or has no disease-free equilibrium.
  [[nodiscard]] std::optional<double> r0(std::span<const double> inputs) const;

  [[nodiscard]] const Indices& infected() const { return infected_; }

 private:
  System system_;
  Indices infected_;
  Tape inflows_;
};

}  // namespace fracalib
