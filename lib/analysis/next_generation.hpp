#pragma once

#include "analysis/steady_states.hpp"
#include "analysis/undelayed.hpp"

namespace fracalib {

/// R0 as the spectral radius of the next-generation matrix (van den Driessche and Watmough, 2002).
class NextGeneration {
 public:
  /// The model must have `new_infections`.
  NextGeneration(const ModelDefinition& model, const Names& inputs)
      : NextGeneration(Undelayed(model), inputs) {}

  /// Entry (i, j) is how many new infections in state i come from one that begins in state j.
  /// Nothing if the model is forced in time, has no disease-free equilibrium that attracts, or has
  /// an infection that never ends.
  [[nodiscard]] std::optional<Matrix> matrix(std::span<const double> inputs) const;
  [[nodiscard]] std::optional<double> r0(std::span<const double> inputs) const;

  struct Numbers {
    double r0 = kNaN;
    /// The mean time from one infection to those that it causes, at order 1.
    double generation_time = kNaN;
  };
  [[nodiscard]] Numbers numbers(std::span<const double> inputs) const;

  [[nodiscard]] const Indices& infected() const { return infected_; }
  [[nodiscard]] bool has_delays() const { return system_.has_lost_delays; }

 private:
  NextGeneration(Undelayed undelayed, Names inputs);

  /// These are F and V, at the disease-free equilibrium.
  struct Linearisation {
    Matrix infections;
    Matrix transitions;

    [[nodiscard]] std::optional<Matrix> generation() const;
  };
  [[nodiscard]] std::optional<Vector> healthy_state(std::span<const double> inputs) const;
  [[nodiscard]] Linearisation linearised(std::span<const double> inputs, const Vector& state,
                                         double discount) const;

  bool is_defined_;
  System system_;  ///< whose last input is the discount rate
  Indices infected_;
  Tape inflows_;
};

double spectral_radius(const Matrix& square);

/// Returns the share of a state's new infections that must be prevented to end transmission, with
/// no other state protected: 1 - 1/T, for its type reproduction number T (Roberts and Heesterbeek,
/// 2003). NaN if the other states keep transmission going without it.
double coverage_of_one_state(const Matrix& generation, Eigen::Index state);

/// Returns what results call the two reproduction numbers. That is R0 and Rt, unless the model has
/// taken the name for something of its own.
std::string name_of_r0(const ModelDefinition& model);
std::string name_of_rt(const ModelDefinition& model);
bool is_name_of_r0(std::string_view name);
/// Results list this for a model with delays, unless it has taken the name.
constexpr const char* kGenerationTime = "generation_time";
/// Whether a derived value is one of those two, which a model that changes with time lacks.
inline bool is_of_generations(std::string_view name) {
  return is_name_of_r0(name) || name == kGenerationTime;
}

}  // namespace fracalib
