#pragma once

#include <optional>

#include "model/formula.hpp"

namespace fracalib {

struct ModelDefinition;

/// A movement out of one state and into another. Either end may be outside the model.
struct Flow {
  std::string name;
  Location location;
  std::string from;
  std::string to;
  // It has a `rate`; or else each who enters `from` leaves `after` a waiting time.
  std::optional<Formula> rate;
  std::optional<Formula> after;
  std::optional<Formula> share;  ///< of those who enter, if other flows take the rest

  [[nodiscard]] bool touches(const std::string& state) const {
    return from == state || to == state;
  }
  /// Returns those of its rate, waiting time and share that it has.
  [[nodiscard]] std::vector<Formula> formulas() const;
};

/// "total.infection" for the flow infection.
inline std::string total_name(std::string_view flow) { return "total." + std::string(flow); }

/// Adds each flow to the rates of its states. A state with no rate of its own has a null syntax
/// until then. Refuses a flow that names no state, and a state that nothing changes.
void add_flows_to_rates(ModelDefinition& model);

/// What enters and leaves a state in which people stay for a waiting time.
struct Stay {
  /// Refuses an exit that cannot compete, and several flows that do not each have a share.
  Stay(const ModelDefinition& model, const std::string& state);

  std::vector<const Flow*> flows;  ///< those with `after`
  SyntaxPtr entries;
  SyntaxPtr hazard;  ///< the rate of the other exits for each member; null if there are none
};

/// One part of a sum, with its sign taken out.
struct SignedTerm {
  SyntaxPtr size;
  bool is_negative = false;
};
/// Returns the parts of a state's rate, with the model's definitions written out.
std::vector<SignedTerm> terms_of_rate(const ModelDefinition& model, const std::string& state);

}  // namespace fracalib
