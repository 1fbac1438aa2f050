// The part of `Scope` that turns lags, delays, stays and totals into hidden states.
//
// A stay in a state A is written with the share K who have escaped its competing exits since time
// 0, which obeys K' = -hazard K. Of those who entered at time s, K(t) / K(s) have escaped by t. So
// a flow out of A is K times the delayed copy of share * entries / K.

#include <cmath>

#include "model/scope.hpp"
#include "support/random.hpp"

namespace fracalib {
namespace {

constexpr double kRoundingOfShares = 1e-9;
constexpr std::uint64_t kTrialsOfShares = 3;

WaitingTime::Argument time_of_lag() {
  return {"the time in lag()", WaitingTime::Argument::Domain::kNotNegative};
}

void check_argument(const Graph& graph, const WaitingTime::Argument& argument, NodeId value,
                    const Location& where) {
  // A new parameter that is to be estimated has no value yet. A solve checks what it gets.
  if (graph[value].op != Op::kConstant || std::isnan(graph[value].value)) return;
  if (const std::string fault = argument.fault(graph[value].value); !fault.empty())
    refuse(where, "{}", fault);
}

bool has_operation(const Graph& graph, NodeId root, std::initializer_list<Op> wanted) {
  return std::ranges::any_of(graph.reachable({root}), [&](NodeId id) {
    return std::ranges::count(wanted, graph[id].op) > 0;
  });
}

}  // namespace

const std::vector<HiddenState>& Scope::hidden_states() {
  while (!unfinished_.empty()) {
    const std::function<void()> finish = std::move(unfinished_.front());
    unfinished_.pop_front();
    finish();
  }
  return hidden_;
}

Nodes Scope::with_hidden(Nodes roots) {
  std::vector<bool> is_taken(hidden_states().size());
  for (std::size_t known = 0; !is_taken.empty() && known < roots.size();) {
    known = roots.size();
    for (const NodeId id : graph_.reachable(roots)) {
      const auto index = hidden_index(id);
      if (!index || is_taken[*index]) continue;
      is_taken[*index] = true;
      const HiddenState& state = hidden_[*index];
      roots.insert(roots.end(), {state.rate, state.initial, state.order});
      roots.insert(roots.end(), state.formulas.begin(), state.formulas.end());
    }
  }
  return roots;
}

Indices Scope::states_behind(NodeId expression) {
  Indices found;
  for (const NodeId id : graph_.reachable(with_hidden({expression}))) {
    if (graph_[id].op == Op::kVariable && graph_[id].dependence == kState && !hidden_index(id))
      found.push_back(static_cast<std::size_t>(graph_[id].value) % states_.size());
  }
  return found;
}

NodeId Scope::add_hidden(HiddenState state) {
  if (state.delay && (!model_.time_scale.empty() || model_.prelude || model_.frozen_time))
    refuse(state.delay->location, "{} does not work {}", state.delay->label,
           model_.time_scale.empty() ? "with a steady state" : "on a time scale");
  hidden_.push_back(std::move(state));
  return graph_.variable(kState, 2 * states_.size() + hidden_.size() - 1);
}

NodeId Scope::at_start(NodeId expression) {
  return at_time_zero(graph_.rewrite({expression}, [&](NodeId id) {
    const Node node = graph_[id];
    if (node.op != Op::kVariable || node.dependence != kState) return id;
    if (const auto hidden = hidden_index(id)) return hidden_[*hidden].initial;
    return (*this)[initial_name(states_[static_cast<std::size_t>(node.value) % states_.size()])];
  })[0]);
}

NodeId Scope::lag(const Syntax& call) {
  const NodeId subject = lower(call.arguments[0]);
  const NodeId time = lower(call.arguments[1]);
  if (graph_.depends_on(before_events(time), kState))
    refuse(call.location,
           "a delay that depends on the states is not supported. The time in lag() may use "
           "parameters and t.");
  if (time == graph_.variable(kTime)) return at_start(subject);
  check_argument(graph_, time_of_lag(), time, call.location);
  if (graph_.is_constant(time, 0)) return subject;

  // A measured input has rows before time 0, so it is read at the earlier time. The largest parts
  // that have no such input are lagged whole.
  const NodeId when = graph_.apply(Op::kSubtract, graph_.variable(kTime), time);
  std::map<NodeId, NodeId> with_input;
  const auto image = [&](NodeId id) {
    const auto known = with_input.find(id);
    return known != with_input.end() ? known->second : lagged(id, time, call);
  };
  for (const NodeId id : graph_.reachable({subject})) {
    const Node node = graph_[id];
    const auto has_input = [&](NodeId part) { return with_input.contains(part); };
    if (node.op == Op::kTable && node.arguments[0] == graph_.variable(kTime)) {
      with_input[id] = lagged_table(graph_.table_of(node), when, time);
    } else if (arity(node.op) > 0 && std::ranges::any_of(node.arguments, has_input)) {
      const Nodes parts = {image(node.arguments[0]), image(node.arguments[1]),
                           image(node.arguments[2])};
      with_input[id] = graph_.apply(node.op, parts[0], parts[1], parts[2]);
    }
  }
  return image(subject);
}

NodeId Scope::lagged(NodeId subject, NodeId time, const Syntax& call) {
  if (!graph_.depends_on(subject, kTime | kState)) return subject;
  if (const auto known = lags_.find({subject, time}); known != lags_.end()) return known->second;
  // A formula in t alone needs no history, unless it has knots, at which a solver must stop.
  if (!graph_.depends_on(subject, kState) &&
      !has_operation(graph_, subject, {Op::kRamp, Op::kKnots, Op::kTable})) {
    const NodeId now = graph_.variable(kTime);
    const NodeId when = graph_.apply(Op::kSubtract, now, time);
    const NodeId held =
        graph_.apply(Op::kSelect, graph_.apply(Op::kPositive, when), when, graph_.constant(0));
    return graph_.rewrite({subject}, [&](NodeId id) { return id == now ? held : id; })[0];
  }
  const NodeId one = graph_.constant(1);
  const DelayLaw law{WaitingTime::Family::kFixed, "lag()", call.location, {time_of_lag()}};
  const NodeId initial = at_start(subject);
  return lags_[{subject, time}] =
             add_hidden({"lag()", subject, initial, one, law, {time, one, one, time}});
}

// A solver knows in advance when a table at the present time changes rows. If the lag is no fixed
// number, the row is a floor(), whose changes a solver finds and differentiates.
NodeId Scope::lagged_table(const TimeTable& table, NodeId when, NodeId time) {
  const auto read = [&](TimeTable changed, NodeId at) {
    return graph_.table(std::make_shared<const TimeTable>(std::move(changed)), at);
  };
  if (graph_[time].op == Op::kConstant) {
    TimeTable later = table;
    for (double& row : later.times) row += graph_[time].value;
    return read(later, graph_.variable(kTime));
  }
  const std::size_t count = table.times.size();
  Vector numbers(count);
  Vector rises(count);
  for (std::size_t k = 0; k < count; ++k) numbers[k] = static_cast<double>(k);
  for (std::size_t k = 0; k + 1 < count; ++k) rises[k] = table.values[k + 1] - table.values[k];
  // Beyond its ends the place runs on, so that no floor() comes to rest on a whole number.
  const double far = 1e6 * (table.times.back() - table.times.front());
  TimeTable places{table.times, numbers};
  places.times.insert(places.times.begin(), table.times.front() - far);
  places.values.insert(places.values.begin(), -0.5);
  places.times.push_back(table.times.back() + far);
  places.values.push_back(numbers.back() + 0.5);
  const NodeId place = read(places, when);
  const NodeId row = graph_.apply(Op::kFloor, place);
  const NodeId value = read({numbers, table.values, true}, row);
  if (table.is_stepped) return value;
  numbers.insert(numbers.begin(), -1);
  rises.insert(rises.begin(), 0);
  const NodeId rise = graph_.apply(Op::kMultiply, read({numbers, rises, true}, row),
                                   graph_.apply(Op::kSubtract, place, row));
  return graph_.apply(Op::kAdd, value, rise);
}

HiddenState Scope::waiting(const Syntax& distribution, std::string label) {
  const WaitingTime time(distribution);
  const NodeId zero = graph_.constant(0);
  const NodeId one = graph_.constant(1);
  HiddenState state{label, zero, zero, one};
  state.delay = {time.family, std::move(label), distribution.location, time.given,
                 time.family == WaitingTime::Family::kMittagLeffler ? time.scale : time.mean()};
  state.formulas = {lower(time.scale), lower(time.shape), one};
  for (const WaitingTime::Argument& argument : time.given) {
    const NodeId value = state.formulas.emplace_back(lower(argument.value));
    if (graph_.depends_on(value, kTime | kState))
      refuse(distribution.location,
             "{} cannot vary with time or with the states: a distribution is the same for all who "
             "enter. Let a 'share' vary between two distributions, or use a rate.",
             argument.label);
    check_argument(graph_, argument, value, distribution.location);
  }
  return state;
}

NodeId Scope::delayed(const Syntax& call) {
  const NodeId variable = add_hidden(waiting(*call.arguments[1], "delayed()"));
  unfinished_.emplace_back([this, index = hidden_.size() - 1, subject = call.arguments[0]] {
    const NodeId rate = lower(subject);
    hidden_[index].rate = rate;
  });
  return variable;
}

// A total has the order of its state, so that it equals what that has lost.
NodeId Scope::total_of(const Flow& flow) {
  const NodeId zero = graph_.constant(0);
  const NodeId order = (*this)[order_name(flow.from.empty() ? flow.to : flow.from)];
  const NodeId variable = add_hidden({total_name(flow.name), zero, zero, order});
  unfinished_.emplace_back([this, index = hidden_.size() - 1, &flow] {
    const NodeId rate = (*this)[flow.name];
    hidden_[index].rate = rate;
  });
  return variable;
}

void Scope::add_stay(const std::string& state) {
  const Stay stay(model_, state);
  const NodeId one = graph_.constant(1);
  Nodes partners = {meanings_.at(state)};
  if (stay.hazard) partners.push_back(add_hidden({"the survivors in " + state, one, one, one}));
  const NodeId escaped = stay.hazard ? partners.back() : one;
  Indices exits;
  for (const Flow* const flow : stay.flows) {
    HiddenState exit = waiting(*flow->after.value().syntax, "the flow " + in_quotes(flow->name));
    exit.delay.value().ends_stay = true;
    exit.partners = partners;
    meanings_[flow->name] = graph_.apply(Op::kMultiply, escaped, add_hidden(std::move(exit)));
    exits.push_back(hidden_.size() - 1);
  }
  unfinished_.emplace_back([this, stay, exits, escaped, one] {
    const NodeId entries = graph_.apply(Op::kDivide, lower(stay.entries), escaped);
    NodeId sum = graph_.constant(0);
    for (std::size_t k = 0; k < exits.size(); ++k) {
      const std::optional<Formula>& given = stay.flows[k]->share;
      const NodeId share = given ? lower(given->syntax) : one;
      sum = graph_.apply(Op::kAdd, sum, share);
      if (given && graph_[share].op == Op::kConstant && graph_[share].value < 0)
        refuse(given->location, "this share is {}, but must lie between 0 and 1",
               graph_[share].value);
      hidden_[exits[k]].formulas[DelayLaw::kShare] = share;
      hidden_[exits[k]].rate = graph_.apply(Op::kMultiply, share, entries);
    }
    check_shares(stay, sum);
    if (!stay.hazard) return;
    const NodeId loss = graph_.apply(Op::kMultiply, lower(stay.hazard), escaped);
    hidden_[hidden_index(escaped).value()].rate = graph_.apply(Op::kNegate, loss);
  });
}

// What holds at a few random values of the variables holds at all.
void Scope::check_shares(const Stay& stay, NodeId sum) {
  for (std::uint64_t trial = 0; trial < kTrialsOfShares; ++trial) {
    Random random(1, trial);
    const NodeId tried = graph_.rewrite({sum}, [&](NodeId id) {
      if (graph_[id].op != Op::kVariable) return id;
      const bool is_time = graph_[id].dependence == kTime;
      return graph_.constant(is_time ? std::pow(1e3, random.uniform()) : random.uniform());
    })[0];
    if (!(std::abs(graph_[tried].value - 1) > kRoundingOfShares)) continue;
    const Flow& last = *stay.flows.back();
    refuse(last.location,
           "the shares of the flows that leave {} after a time {}. Write the last share as 1 less "
           "the others.",
           last.from,
           tried == sum ? fmt::format("add up to {:.10g}, not to 1", graph_[sum].value)
                        : "do not always add up to 1");
  }
}

}  // namespace fracalib
