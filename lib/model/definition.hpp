#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "expression/syntax.hpp"
#include "fracalib/forward_solver.hpp"
#include "fracalib/model.hpp"
#include "model/curve.hpp"
#include "model/event.hpp"
#include "model/flow.hpp"
#include "model/prelude.hpp"
#include "model/quantity_names.hpp"

namespace fracalib {

/// Whether a name reads a column of data, as "@rain" and "steps(@rain)" do.
inline bool is_measured(std::string_view name) { return name.find('@') != std::string_view::npos; }

/// Where dates lie in model time.
struct Calendar {
  double origin = 0;  ///< the day of time 0, counted from 1970
  double days_per_unit = 1;
};

/// Anything that a study can set or free: a parameter, `init.S`, `order` or `order.S`.
struct Quantity {
  Formula value;
  double min = -kInfinity;
  double max = kInfinity;
  bool free = false;
  /// The ends of the range to draw starts from, in terms of `data.max` and the like.
  std::vector<SyntaxPtr> guess;
  std::optional<double> start;        ///< of a search, if that is not to be its value
  bool is_searched_linearly = false;  ///< even if it is positive
  bool is_implicit =
      false;  ///< whether every model has it, and this one's author said nothing of it

  [[nodiscard]] const std::string& name() const { return value.name; }
};

/// Returns the names that `Quantity::guess` may use.
Names guess_variables();

class Kernel;
/// Makes the memory kernel of one kind of derivative, at one order.
using KernelMaker = std::shared_ptr<Kernel> (*)(double order);

/// A model as its author wrote it.
struct ModelDefinition {
  std::string name;
  std::string description;
  std::string origin;  ///< the bundled name or the file; empty for a model made in code
  std::string text;    ///< of the model file; empty for a functor
  std::vector<Quantity> quantities;
  std::vector<Formula> definitions;
  std::vector<Formula> rates;  ///< named by their states
  std::vector<Formula> outputs;
  std::vector<Formula> new_infections;
  std::vector<Formula> derived;      ///< functions of the parameters, reported beside them
  std::vector<Formula> constraints;  ///< conditions that a solution should meet at every time
  std::vector<Curve> curves;         ///< which a study adds
  KernelMaker kernel = nullptr;      ///< or else the derivative is Caputo's
  std::string time_scale;
  Location time_scale_location;
  /// The user's own code, which then gives the outputs from `solver_parameters`.
  std::shared_ptr<const ForwardSolver> solver;
  Names solver_parameters;
  /// If there is a prelude, the states start where it ends, but for those in `states_set_anew`.
  std::shared_ptr<const Prelude> prelude;
  Names states_set_anew;
  std::optional<double> frozen_time;  ///< the value of t throughout, if it is not to run

  std::vector<Event> events;
  // A study adds these two, once it has read its data.
  std::optional<Calendar> calendar;
  std::map<std::string, std::shared_ptr<const TimeTable>> measured;  ///< by names such as "@rain"

  std::vector<Flow> flows;  ///< which `rates` name
  /// Whether `without_delays` made it from a model whose rates have a delay or a stay.
  bool has_lost_delays = false;

  /// Whether anyone leaves a state after a waiting time. The states are then of order 1.
  [[nodiscard]] bool has_stays() const {
    return std::ranges::any_of(flows, [](const Flow& flow) { return flow.after.has_value(); });
  }
  /// Returns every formula in it.
  [[nodiscard]] std::vector<Formula> all_formulas() const;
  [[nodiscard]] bool is_set_by_event(const std::string& parameter) const {
    return !events.empty() && contains(state_names(), current_name(parameter));
  }

  /// Whether it runs on from time 0, and so has no value before. A closed form has.
  [[nodiscard]] bool has_start() const { return !rates.empty() || solver != nullptr; }
  /// Whether the name stands for anything in its expressions.
  [[nodiscard]] bool defines(std::string_view wanted) const;

  [[nodiscard]] const Quantity* find(std::string_view quantity) const;
  /// Refuses an unknown name, blaming `option`.
  Quantity& at(std::string_view quantity, const Location& option);

  [[nodiscard]] Names quantity_names() const;
  [[nodiscard]] Names state_names() const;
  /// Returns the flows, then their totals.
  [[nodiscard]] Names flow_names() const;
  /// Returns the declared outputs, the states, and then those of the flows.
  [[nodiscard]] Names output_names() const;
  /// Returns the states, the declared outputs, and then those of the flows.
  [[nodiscard]] Names column_names() const;

  /// Adds `order` and each `order.S` that the author left to their defaults.
  void add_default_orders();

  /// Adds a parameter for each of the `given` names that the model lacks, if one of `users` has it.
  void add_parameters(const std::vector<Formula>& users, const Names& given);

  /// Gives quantities new values. A name that the model lacks becomes a new parameter if one of
  /// the settings uses it, and so do those of `to_be_free`.
  void apply(const std::vector<Formula>& settings, const Names& to_be_free = {});
};

Names names_of(const std::vector<Formula>& formulas);

/// Refuses unknown names, circular definitions and the like.
Model checked_model(ModelDefinition definition);

/// Parses the text of a model file.
ModelDefinition read_model_file(const std::string& text, const std::string& file);
/// Parses text that was made from `file`, so that its lines are not those of the file.
ModelDefinition read_translated_model(const std::string& text, const std::string& file);

}  // namespace fracalib
