#pragma once

#include "model/definition.hpp"

namespace fracalib {

/// Whether the model has flows, or calls lag() or delayed() anywhere.
bool may_hide_states(const ModelDefinition& model);

/// A model with no delays and no hidden states in its rates, which stands in for one that has them.
/// It has the same equilibria, unless `hides_members`, and the same reproduction numbers, but not
/// the same stability.
///
/// At rest, a delayed quantity equals the quantity. Each stay becomes an exponential one, with the
/// same mean length and the same chance of each exit.
struct Undelayed {
  explicit Undelayed(const ModelDefinition& original);

  /// The model has a parameter by this name if it has lost delays, and its value is 0. At the value
  /// s, an infection that is passed on through a delay or a stay of length u counts as exp(-s u).
  static constexpr const char* kDiscount = "discount rate";

  ModelDefinition model;
  /// These are the delays of what does not depend on the states, such as the weather. The model
  /// defines each name without the delay; here is what it was.
  std::vector<Formula> forcings;
  /// Says why the model's reproduction numbers are not the original's, or is empty.
  std::string obstacle;
};

inline ModelDefinition without_delays(const ModelDefinition& model) {
  return Undelayed(model).model;
}

/// Whether people can be on their way inside a lag() or delayed(), and so in no state. The stand-in
/// then conserves a total that the model does not, and has other equilibria.
bool hides_members(const ModelDefinition& model, const Undelayed& undelayed);

/// Returns what a model's delays have to do with its having no R0, or nothing.
std::string why_delays_leave_no_r0(const ModelDefinition& model);

}  // namespace fracalib
