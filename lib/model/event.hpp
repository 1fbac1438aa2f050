#pragma once

#include <optional>

#include "expression/tape.hpp"
#include "model/formula.hpp"

namespace fracalib {

class Scope;
struct ModelDefinition;

/// A sudden change to states or parameters, at given times or when a condition turns true.
struct Event {
  std::string name;
  Location location;
  /// Each entry is one time; or three formulas, for the first, the last and the spacing.
  std::vector<std::vector<Formula>> times;
  std::optional<Formula> trigger;
  std::vector<Formula> changes;  ///< named by what they set

  // These settle what happens when several events meet, as SBML does.
  std::optional<Formula> priority;
  bool fires_if_true_at_start = false;
  bool is_persistent = true;  ///< or else it is dropped if an earlier one makes its trigger false
  bool uses_values_at_trigger = false;  ///< or else those that the earlier ones left
  bool may_pile_up = false;  ///< so that the solve goes on once its jumps are lost in rounding

  /// Returns `times` as `parse_event_times` reads them.
  [[nodiscard]] std::string times_text() const;
};

/// Parses "10, 30:365:90" and the like.
std::vector<std::vector<Formula>> parse_event_times(const std::string& text, const Location& where);

/// A parameter that an event sets is solved as a state that rests between events. This names it.
inline std::string current_name(const std::string& parameter) { return "current." + parameter; }

/// Adds those states. Refuses a change to anything but a state or a parameter.
void add_states_of_events(ModelDefinition& model);

/// An event as a solver needs it.
struct CompiledEvent {
  CompiledEvent(Event event, Scope& scope, const Names& all_states, std::size_t inputs);

  Event source;
  Indices states;  ///< that it sets
  Tape values;     ///< their new values, and then the priority
  Tape times;      ///< the formulas of `source.times`, one after another
};

}  // namespace fracalib
