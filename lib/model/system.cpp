#include "model/system.hpp"

#include <algorithm>
#include <cmath>

#include "expression/range_evaluator.hpp"
#include "model/scope.hpp"

namespace fracalib {
namespace {

Nodes look_up(Scope& scope, const Names& names) {
  Nodes nodes;
  for (const auto& name : names) nodes.push_back(scope[name]);
  return nodes;
}

std::vector<std::size_t> states_in(const Graph& graph, const Nodes& expressions) {
  std::vector<std::size_t> states;
  for (const NodeId id : graph.reachable(expressions)) {
    if (graph[id].op == Op::kVariable && graph[id].dependence == kState)
      states.push_back(static_cast<std::size_t>(graph[id].value));
  }
  return states;
}

// The formulas of one state, whether it is declared or hidden.
using StateFormulas = HiddenState;

template <class Part>
std::vector<Part> each_of(const std::vector<StateFormulas>& states, Part StateFormulas::*part) {
  std::vector<Part> parts;
  parts.reserve(states.size());
  for (const StateFormulas& state : states) parts.push_back(state.*part);
  return parts;
}

// Applies `change` to the outputs and to each formula of a state that may depend on the states.
// They are all passed in one call, since each call sweeps the whole graph.
void change_formulas(std::vector<StateFormulas>& states, Nodes& outputs,
                     const std::function<Nodes(const Nodes&)>& change) {
  std::vector<NodeId*> places;
  for (StateFormulas& state : states) {
    places.push_back(&state.rate);
    for (NodeId& id : state.formulas) places.push_back(&id);
    for (NodeId& id : state.partners) places.push_back(&id);
  }
  for (NodeId& id : outputs) places.push_back(&id);
  Nodes nodes;
  for (const NodeId* const place : places) nodes.push_back(*place);
  nodes = change(nodes);
  for (std::size_t k = 0; k < nodes.size(); ++k) *places[k] = nodes[k];
}

void drop_unneeded(Graph& graph, std::vector<StateFormulas>& states, Nodes& outputs) {
  Indices needed;
  Nodes roots = outputs;
  for (Indices found; (found = states_in(graph, roots)).size() > needed.size();) {
    needed = found;
    for (const std::size_t i : needed) {
      roots.push_back(states[i].rate);
      roots.insert(roots.end(), states[i].formulas.begin(), states[i].formulas.end());
      roots.insert(roots.end(), states[i].partners.begin(), states[i].partners.end());
    }
  }
  if (needed.empty() || needed.size() == states.size()) return;
  std::sort(needed.begin(), needed.end());
  const auto renumber = [&](NodeId id) {
    const Node node = graph[id];
    if (node.op != Op::kVariable || node.dependence != kState) return id;
    const auto place = std::ranges::find(needed, static_cast<std::size_t>(node.value));
    return graph.variable(kState, place - needed.begin());
  };
  std::vector<StateFormulas> kept;
  for (const std::size_t i : needed) kept.push_back(std::move(states[i]));
  states = std::move(kept);
  change_formulas(states, outputs, [&](const Nodes& all) { return graph.rewrite(all, renumber); });
}

// Fills in the system's delays and stays. Returns the times of the lags that vary.
Nodes compile_delays(Graph& graph, const std::vector<StateFormulas>& states, System& system) {
  const auto number = [&](NodeId id) { return static_cast<std::size_t>(graph[id].value); };
  Nodes formulas;
  Nodes varying;
  for (std::size_t i = 0; i < states.size(); ++i) {
    const StateFormulas& state = states[i];
    if (!state.delay) continue;
    const NodeId scale = state.formulas[DelayLaw::kScale];
    const bool varies = graph.depends_on(scale, kTime | kState);
    DelayedState& delayed = system.delays.emplace_back(
        DelayedState{*state.delay, i, formulas.size(), varies,
                     graph.depends_on(state.formulas[DelayLaw::kShare], kTime | kState)});
    for (const Partial& partial : system.rates.by_state()) {
      if (partial.column != i) continue;
      const std::optional<DelayLaw>& fed = states[partial.row].delay;
      delayed.feeds_back = true;
      delayed.feeds_lag = delayed.feeds_lag || (fed && fed->family == WaitingTime::Family::kFixed);
    }
    formulas.insert(formulas.end(), state.formulas.begin(), state.formulas.end());
    if (varies) varying.push_back(scale);
    if (state.partners.empty()) continue;
    auto stay = std::ranges::find(system.stays, number(state.partners[0]), &StayingState::state);
    if (stay == system.stays.end()) stay = system.stays.insert(stay, {number(state.partners[0])});
    if (state.partners.size() > 1) stay->survivors = number(state.partners[1]);
    stay->exits.push_back(system.delays.size() - 1);
  }
  if (!formulas.empty())
    system.delay_formulas = Tape(graph, formulas, {states.size(), 0, system.inputs.size()});
  return varying;
}

void compile_start(const ModelDefinition& model, Scope& scope,
                   const std::vector<StateFormulas>& states, System& system) {
  const Names declared = model.state_names();
  Names start_inputs = system.inputs;
  for (std::size_t i = 0; model.prelude && i < declared.size(); ++i) {
    if (contains(model.states_set_anew, declared[i])) continue;
    system.states_from_prelude.push_back(i);
    start_inputs.push_back(initial_name(declared[i]));
  }
  std::optional<Scope> after_prelude;
  Scope& at_start = model.prelude ? after_prelude.emplace(model, start_inputs) : scope;
  Nodes initial;
  Nodes orders;
  for (const StateFormulas& state : states) {
    const bool is_declared = contains(declared, state.name);
    initial.push_back(is_declared ? at_start[initial_name(state.name)] : state.initial);
    orders.push_back(is_declared ? at_start[order_name(state.name)] : state.order);
    if (at_start.graph().is_constant(orders.back(), 1)) continue;
    if (!model.time_scale.empty())
      refuse(
          "a model on a time scale has order 1: fractional orders are defined on the real line "
          "only. Do not set, free or sweep an order here.");
    if (model.has_stays())
      refuse(
          "{} must be 1, since this model has a flow with 'after', which holds its memory. For a "
          "fractional stay, write after = \"mittag_leffler(order=order, scale=...)\".",
          order_name(state.name));
  }
  initial.insert(initial.end(), orders.begin(), orders.end());
  system.start = Tape(at_start.graph(), initial, {0, 0, start_inputs.size()});
}

bool is_root_of_states(const Graph& graph, const Node& node) {
  if ((node.op != Op::kSqrt && node.op != Op::kPower) ||
      !graph.depends_on(node.arguments[0], kState)) {
    return false;
  }
  const Node& exponent = graph[node.arguments[1]];
  return exponent.op != Op::kConstant || exponent.value != std::floor(exponent.value);
}

// Returns `expressions` with no root of a negative number, and adds what is under the roots to
// `radicands`.
Nodes clamp_radicands(Graph& graph, const Nodes& expressions, Nodes& radicands) {
  return graph.rewrite(expressions, [&](NodeId id) {
    const Node node = graph[id];
    if (!is_root_of_states(graph, node)) return id;
    const NodeId exponent = node.op == Op::kSqrt ? graph.constant(0.5) : node.arguments[1];
    radicands.push_back(node.arguments[0]);
    return graph.apply(node.op, graph.apply(Op::kRadicand, node.arguments[0], exponent), exponent);
  });
}

bool has_narrow_function_of_states(const Graph& graph, const Nodes& rates) {
  const Nodes nodes = graph.reachable(rates);
  return std::any_of(nodes.begin(), nodes.end(), [&](NodeId id) {
    return has_narrow_features(graph[id].op) && graph.depends_on(id, kState);
  });
}

bool has_knots(const Node& node) {
  return node.op == Op::kRamp || node.op == Op::kKnots || node.op == Op::kTable;
}

// Returns the times at which curves and measured inputs bend, or those at which they jump.
Vector breakpoints_in(const ModelDefinition& model, const Graph& graph, const Nodes& roots,
                      bool of_jumps) {
  if (model.curves.empty() && graph.tables().empty()) return {};
  Vector times;
  bool has_curves = false;
  for (const NodeId id : graph.reachable(roots)) {
    if (graph[id].op != Op::kTable) {
      has_curves = has_curves || has_knots(graph[id]);
      continue;
    }
    // A table that is read at another time than the present has a floor() to mark its rows.
    if (graph[graph[id].arguments[0]].op != Op::kVariable) continue;
    const TimeTable& table = graph.table_of(graph[id]);
    for (std::size_t row = 0; table.is_stepped == of_jumps && row < table.times.size(); ++row) {
      if (!of_jumps || (row > 0 && table.values[row] != table.values[row - 1]))
        times.push_back(table.times[row]);
    }
  }
  for (const Curve& curve : model.curves) {
    if (has_curves && !of_jumps) std::ranges::copy(curve.knot_times(), std::back_inserter(times));
  }
  std::sort(times.begin(), times.end());
  return times;
}

// Between two knots a curve is monotone, so it hides nothing from the nodes of a step.
bool is_forced_beside_curves(Graph& graph, const Nodes& rates) {
  const Nodes held = graph.rewrite(
      rates, [&](NodeId id) { return has_knots(graph[id]) ? graph.variable(kLatch) : id; });
  return std::any_of(held.begin(), held.end(),
                     [&](NodeId id) { return graph.depends_on(id, kTime); });
}

// Returns `rates` with latches, and adds their guards to `guards`. The latch of a floor is whether
// it is even, which fixes its value until its argument is half a unit past either neighbour.
Nodes latch_comparisons(Graph& graph, const Nodes& rates, Nodes& guards) {
  return graph.rewrite(rates, [&](NodeId id) {
    const Node node = graph[id];
    if ((node.op != Op::kPositive && node.op != Op::kFloor) ||
        !graph.depends_on(id, kTime | kState))
      return id;
    const NodeId argument = node.arguments[0];
    const NodeId latch = graph.variable(kLatch, guards.size());
    guards.push_back(node.op == Op::kFloor ? graph.apply(Op::kEvenness, argument) : argument);
    if (node.op == Op::kPositive) return latch;
    const NodeId odd = graph.apply(Op::kSubtract, graph.constant(1), latch);
    const NodeId half = graph.constant(0.5);
    const NodeId from_even = graph.apply(Op::kAdd, graph.apply(Op::kSubtract, argument, odd), half);
    const NodeId pairs = graph.apply(Op::kFloor, graph.apply(Op::kMultiply, from_even, half));
    return graph.apply(Op::kAdd, graph.apply(Op::kAdd, pairs, pairs), odd);
  });
}

// Returns whether the condition of each event holds. One at given times has none.
Nodes triggers_of(const ModelDefinition& model, Scope& scope) {
  Graph& graph = scope.graph();
  Nodes triggers;
  for (const Event& event : model.events) {
    if (!model.time_scale.empty() || model.prelude || model.frozen_time)
      refuse(event.location, "events do not work {}",
             model.time_scale.empty() ? "with a steady state" : "on a time scale");
    // All hidden states must be known before anything is compiled.
    scope.lower_each(event.changes);
    if (event.priority) scope.lower(event.priority->syntax);
    triggers.push_back(event.trigger ? scope.lower(event.trigger->syntax) : graph.constant(0));
    for (const NodeId id : graph.reachable({triggers.back()})) {
      if (graph[id].op == Op::kZero &&
          !graph.is_constant(
              differentiate(graph, {graph[id].arguments[0]}, graph.variable(kTime))[0], 0))
        refuse(event.location,
               "the event {} tests the time with ==, which holds for no length of time. Use >=, or "
               "'at'.",
               in_quotes(event.name));
    }
    for (const Formula& change : event.changes) {
      if (model.is_set_by_event(change.name) &&
          graph.depends_on(scope[change.name], kTime | kState))
        refuse(change.location,
               "an event sets {}, so it cannot also change with time. Multiply it by another "
               "parameter that does.",
               change.name);
    }
  }
  return scope.on_real_line(triggers);
}

}  // namespace

System::System(const ModelDefinition& model, Names input_names, Names output_names, Keep keep)
    : inputs(std::move(input_names)),
      outputs(std::move(output_names)),
      kernel(model.kernel),
      prelude(model.prelude),
      has_lost_delays(model.has_lost_delays) {
  Scope scope(model, inputs);
  Graph& graph = scope.graph();
  scope["order"];  // checks it, even where every state has its own
  std::vector<StateFormulas> all;
  for (const Formula& rate : model.rates) all.push_back({rate.name, scope.lower(rate.syntax)});
  Nodes output_nodes = look_up(scope, outputs);
  const Nodes trigger_nodes = triggers_of(model, scope);
  std::ranges::copy(scope.hidden_states(), std::back_inserter(all));
  const Nodes with_next = each_of(all, &StateFormulas::rate);
  change_formulas(all, output_nodes, [&](const Nodes& nodes) { return scope.on_real_line(nodes); });
  for (const Event& event : model.events)
    events.emplace_back(event, scope, model.state_names(), inputs.size());
  if (keep == Keep::kNeededStates && !model.prelude && model.time_scale.empty() && events.empty())
    drop_unneeded(graph, all, output_nodes);
  states = each_of(all, &StateFormulas::name);
  const Nodes plain = each_of(all, &StateFormulas::rate);
  const std::size_t n = states.size();
  compile_start(model, scope, all, *this);
  scope.require_data();

  rates = Tape(graph, plain, {n, 0, inputs.size()});
  const Nodes varying_lags = compile_delays(graph, all, *this);
  output_values = Tape(graph, output_nodes, {n, 0, inputs.size()});
  observed_states = states_in(graph, output_nodes);
  is_forced = std::any_of(plain.begin(), plain.end(),
                          [&](NodeId rate) { return graph.depends_on(rate, kTime); });
  Nodes watched = plain;
  watched.insert(watched.end(), trigger_nodes.begin(), trigger_nodes.end());
  watched.insert(watched.end(), varying_lags.begin(), varying_lags.end());
  kinks = breakpoints_in(model, graph, watched, false);
  steps_of_inputs = breakpoints_in(model, graph, watched, true);
  may_hide_features =
      (kinks.empty() && steps_of_inputs.empty() ? is_forced
                                                : is_forced_beside_curves(graph, plain)) ||
      has_narrow_function_of_states(graph, plain);

  Nodes radicands;
  Nodes clamped = clamp_radicands(graph, plain, radicands);
  clamped.insert(clamped.end(), trigger_nodes.begin(), trigger_nodes.end());
  clamped.insert(clamped.end(), varying_lags.begin(), varying_lags.end());
  has_roots = !radicands.empty();
  clamp_radicands(graph, output_nodes, radicands);
  rooted_states = states_in(graph, radicands);

  Nodes guard_nodes;
  Nodes latched = latch_comparisons(graph, clamped, guard_nodes);
  const Signature with_latches = {n, guard_nodes.size(), inputs.size()};
  latched.resize(n + trigger_nodes.size());
  if (!events.empty())
    triggers = Tape(graph, {latched.begin() + std::ssize(plain), latched.end()}, with_latches);
  latched.resize(n);
  latched_rates =
      latched == plain && guard_nodes.empty() ? rates : Tape(graph, latched, with_latches);
  guards = Tape(graph, guard_nodes, with_latches);
  for (const NodeId guard : guard_nodes)
    guard_uses_states.push_back(graph.depends_on(guard, kState));

  if (model.time_scale.empty()) return;
  time_scale = TimeScale::parse(model.time_scale, model.time_scale_location);
  jump_rates = Tape(graph, scope.on_time_scale(with_next), {2 * n, 0, inputs.size()});
}

InitialConditions System::initial_conditions(std::span<const double> input_values,
                                             const StartEffort& effort) const {
  const Matrix prelude_end =
      states_from_prelude.empty() ? Matrix() : prelude->at(inputs, input_values, effort);
  Vector with_prelude;
  if (!states_from_prelude.empty())
    with_prelude.assign(input_values.begin(), input_values.begin() + std::ssize(inputs));
  for (const std::size_t i : states_from_prelude) with_prelude.push_back(prelude_end(i, 0));
  Evaluator evaluator(start, with_prelude.empty() ? input_values : with_prelude);
  const std::size_t n = states.size();
  InitialConditions initial{Vector(n), Vector(n), Matrix::Zero(n, inputs.size()),
                            Matrix::Zero(n, inputs.size())};
  for (std::size_t i = 0; i < n; ++i) {
    initial.values[i] = evaluator.value(i)[0];
    initial.orders[i] = evaluator.value(n + i)[0];
    if (!is_valid_order(initial.orders[i])) {
      give_up("the order of {} is {}, outside {}", states[i], initial.orders[i], kOrderRange);
    }
  }
  for (const Partial& partial : start.by_input()) {
    Matrix& target = partial.row < n ? initial.value_derivatives : initial.order_derivatives;
    auto slopes = target.row(partial.row < n ? partial.row : partial.row - n);
    if (partial.column < inputs.size()) {
      slopes[partial.column] += evaluator[partial][0];
    } else if (effort.with_derivatives) {
      slopes +=
          evaluator[partial][0] *
          prelude_end.row(states_from_prelude[partial.column - inputs.size()]).tail(inputs.size());
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    if (!std::isfinite(initial.values[i])) give_up("init.{} is not a finite number", states[i]);
  }
  return initial;
}

}  // namespace fracalib
