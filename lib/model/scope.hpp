#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "expression/lowering.hpp"
#include "model/definition.hpp"
#include "model/hidden_state.hpp"

namespace fracalib {

/// Gives a model's names their meaning in a graph.
///
/// The quantities in `inputs` become input variables; all others are written out. Of n states, S is
/// state variable i and next(S) is n + i. Hidden states are added as formulas need them, from 2n
/// on. The model must outlive the scope.
class Scope {
 public:
  explicit Scope(const ModelDefinition& model, const Names& inputs = {});
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;

  Graph& graph() { return graph_; }
  NodeId lower(const SyntaxPtr& expression) { return lowering_(expression); }
  /// A parameter that an event sets has its first value here, and its present one in expressions.
  NodeId operator[](const std::string& name) { return meaning_of(*make_name(name)); }
  Nodes lower_each(const std::vector<Formula>& formulas);

  /// Returns nothing if the name depends on time, a state or an input.
  std::optional<double> constant_value(const std::string& name);

  /// Returns those that the formulas lowered so far need.
  const std::vector<HiddenState>& hidden_states();
  /// Returns null unless the node is the variable of one of those.
  const HiddenState* hidden_state_of(NodeId id) {
    const auto index = hidden_index(id);
    return index ? &hidden_states()[*index] : nullptr;
  }
  /// Returns how many states there are so far, with the hidden ones.
  std::size_t state_count() { return states_.size() + hidden_states().size(); }
  /// Returns `roots`, and the formulas of the hidden states that they depend on.
  Nodes with_hidden(Nodes roots);
  /// Returns the declared states that an expression depends on, now or in the past.
  Indices states_behind(NodeId expression);

  /// Numbers the states as a solver does, with the hidden ones straight after the others. Replaces
  /// each next(S) by S.
  Nodes on_real_line(const Nodes& expressions) { return renumbered(expressions, 0); }
  /// Does the same, but the next values follow all the states.
  Nodes on_time_scale(const Nodes& expressions) { return renumbered(expressions, state_count()); }
  NodeId at_time_zero(NodeId expression);
  /// Gives each parameter that an event sets its first value.
  NodeId before_events(NodeId expression);

  /// A model is checked before its data are read, so dates and columns that have no meaning yet are
  /// let through. This refuses the first of them.
  void require_data() const;

 private:
  NodeId resolve(const Syntax& name);
  NodeId meaning_of(const Syntax& name);
  NodeId from_data(const Syntax& name);
  NodeId with_curve(const std::string& name, NodeId level);
  NodeId define(const Formula& formula);
  [[nodiscard]] Names known_names() const;
  Nodes renumbered(const Nodes& expressions, std::size_t first_next);
  /// Returns which hidden state a node is, if it is one.
  [[nodiscard]] std::optional<std::size_t> hidden_index(NodeId id) const;

  // These are in scope_delays.cpp.
  NodeId add_hidden(HiddenState state);
  NodeId at_start(NodeId expression);
  NodeId lag(const Syntax& call);
  NodeId lagged(NodeId subject, NodeId time, const Syntax& call);
  NodeId lagged_table(const TimeTable& table, NodeId when, NodeId time);
  HiddenState waiting(const Syntax& distribution, std::string label);
  NodeId delayed(const Syntax& call);
  NodeId total_of(const Flow& flow);
  void add_stay(const std::string& state);
  void check_shares(const Stay& stay, NodeId sum);

  const ModelDefinition& model_;

  Names states_;
  Graph graph_;
  Lowering lowering_;
  std::map<std::string, const Formula*, std::less<>> formulas_;
  std::map<std::string, NodeId, std::less<>> meanings_;
  Names being_defined_;
  std::optional<Syntax> first_without_data_;
  std::vector<HiddenState> hidden_;
  /// The rate of a hidden state may depend on that state, so it is lowered later, by these.
  std::deque<std::function<void()>> unfinished_;
  std::map<std::pair<NodeId, NodeId>, NodeId> lags_;  ///< by subject and time
};

/// Returns the `candidates` that the states, or these outputs, depend on.
Names inputs_of_solve(const ModelDefinition& model, const Names& candidates, const Names& outputs);

}  // namespace fracalib
