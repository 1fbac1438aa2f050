#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/errors.hpp"
#include "support/text.hpp"
#include "support/vector.hpp"

/// What an SBML file says, whatever its level, as plain data.
namespace fracalib::sbml {

struct Math {
  /// MathML's name for the operator; or "number", "name", or "call" of a function definition.
  std::string kind;
  double number = 0;
  std::string name;
  std::vector<Math> arguments;

  static Math of(double value) { return {"number", value}; }
};

/// Anything with an id and a value: a compartment, a species, a parameter or a stoichiometry.
struct Symbol {
  std::string id;
  int line = 0;
  std::optional<double> value;
};

struct Species : Symbol {
  std::string compartment;
  bool is_given_as_amount = false;
  bool means_amount = false;  ///< in formulas; or else its concentration
  bool is_changed_by_reactions = true;
  std::string conversion_factor;
};

/// A rule, or an initial assignment.
struct Equation {
  std::string id;
  int line = 0;
  Math math;
};

struct Function : Equation {
  Names parameters;
};

struct Participant {
  std::string species;
  Math stoichiometry;
  bool is_product = false;
};

struct Reaction : Equation {
  std::vector<Symbol> local_parameters;
  std::vector<Participant> participants;
};

/// Its own formula is the trigger.
struct Event : Equation {
  std::optional<Math> priority;
  std::vector<Equation> assignments;
  bool is_true_before_start = true;
  bool is_persistent = true;
  bool uses_values_at_trigger = true;
};

struct Document {
  std::string file;
  std::string id;
  std::string name;
  std::vector<Symbol> compartments;
  std::vector<Species> species;
  std::vector<Symbol> parameters;
  std::vector<Function> functions;
  std::vector<Equation> initial_assignments;
  std::vector<Equation> assignment_rules;
  std::vector<Equation> rate_rules;
  std::vector<Reaction> reactions;
  std::vector<Equation> constraints;
  std::vector<Event> events;
};

/// Refuses what we cannot honour, such as algebraic rules. Loads libSBML, the first time.
Document read_document(const std::string& path);

/// The XML, once it is known to be small and shallow enough, and to need nothing from outside.
std::string checked_xml(const std::string& path);

}  // namespace fracalib::sbml
