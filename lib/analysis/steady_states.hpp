#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/system.hpp"

namespace fracalib {

/// Finds where a system's rates vanish, with its conserved totals at their initial values.
class SteadyStates {
 public:
  /// The system must outlive this.
  SteadyStates(const System& system, std::span<const double> inputs);

  /// Newton's method from `start`, changing only the `unknown` states.
  std::optional<Vector> settle(Vector start, const Indices& unknown);

  /// Returns the `known` steady states, and then those with no negative state that many starts lead
  /// to. One point stands for a continuum. `sizes` are magnitudes that the states might reach.
  std::vector<Vector> find_all(std::vector<Vector> known, const Vector& sizes);

  bool is_isolated(const Vector& point);

  Matrix jacobian(const Vector& point);
  /// Returns the Jacobian on the directions that keep the conserved totals.
  Matrix reduced_jacobian(const Vector& point);

  /// Returns all states but those that merely count, which never come to rest.
  [[nodiscard]] const Indices& active() const { return active_; }
  [[nodiscard]] const Vector& initial() const { return initial_; }
  [[nodiscard]] const std::vector<Vector>& invariants() const { return invariants_; }

 private:
  struct Equations {
    Matrix slopes;
    Vector residuals;
    bool hold = true;
  };

  Equations equations_at(const Vector& point, const Indices& unknown);
  bool is_known(const Vector& point, const std::vector<Vector>& known);

  Evaluator rates_;
  Vector initial_;
  std::vector<Vector> invariants_;
  Indices active_;
};

/// Whether the place where a model comes to rest depends on the way there, as an outbreak's final
/// size does. Only then can the order, which changes the way, change that state.
bool is_rest_path_dependent(const ModelDefinition& model, const Names& inputs,
                            std::span<const double> values);

}  // namespace fracalib
