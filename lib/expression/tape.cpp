#include "expression/tape.hpp"

#include <algorithm>
#include <limits>

#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

constexpr Slot kUnassigned = std::numeric_limits<Slot>::max();

// Adds those of the `derivatives` that are not 0. Their slots are filled in by the caller.
void add_partials(const Graph& graph, const Nodes& derivatives, std::size_t column,
                  std::vector<Partial>& partials, Nodes& nodes) {
  for (std::uint32_t row = 0; row < derivatives.size(); ++row) {
    if (graph.is_constant(derivatives[row], 0)) continue;
    partials.push_back({row, static_cast<std::uint32_t>(column), kUnassigned});
    nodes.push_back(derivatives[row]);
  }
}

Nodes collect_partials(Graph& graph, Differentiator& derivatives, const Nodes& variables,
                       std::vector<Partial>& partials) {
  Nodes nodes;
  for (std::size_t column = 0; column < variables.size(); ++column)
    add_partials(graph, derivatives.by(variables[column]), column, partials, nodes);
  return nodes;
}

// The derivative of a line through knots by one of them.
NodeId share_of_knot(Graph& graph, NodeId place, std::size_t knot, const Knots& knots) {
  const auto ramp = [&](double from) {
    return graph.apply(Op::kRamp, place, graph.constant(from));
  };
  const auto here = static_cast<double>(knot);
  return graph.apply(Op::kSubtract, knot == 0 ? graph.constant(1) : ramp(here - 1),
                     knot + 1 == knots.count ? graph.constant(0) : ramp(here));
}

}  // namespace

Tape::Tape(Graph& graph, const Nodes& expressions, const Signature& signature)
    : signature_(signature),
      slot_count_(slot_of_variable(kInput, signature.inputs)),
      tables_(graph.tables()),
      plain_inputs_(signature.inputs) {
  Nodes curves = graph.reachable(expressions);
  std::erase_if(curves, [&](NodeId id) { return graph[id].op != Op::kKnots; });
  for (const NodeId id : curves) {
    const auto number = [&](std::size_t k) {
      return static_cast<std::size_t>(graph[graph[id].arguments[k]].value);
    };
    curves_.push_back({kUnassigned, number(1), {number(2)}});
    plain_inputs_ = std::min(plain_inputs_, number(1));
  }
  Nodes states;
  for (std::size_t i = 0; i < signature.states; ++i) states.push_back(graph.variable(kState, i));
  Differentiator derivatives(graph, expressions);
  const Nodes state_nodes = collect_partials(graph, derivatives, states, by_state_);
  const Nodes curve_nodes = collect_partials(graph, derivatives, curves, by_curve_);
  const Nodes input_nodes = differentiate_by_inputs(graph, expressions, curves, curve_nodes);
  const Nodes time_nodes = collect_partials(graph, derivatives, {graph.variable(kTime)}, by_time_);

  std::vector<Slot> slots(graph.size(), kUnassigned);
  emit(graph, expressions, kValues, slots);
  for (const NodeId id : expressions) values_.push_back(slot_of_result(slots[id], kValues));
  const auto emit_partials = [&](const Nodes& nodes, Section section, auto& partials) {
    emit(graph, nodes, section, slots);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      partials[i].slot = slot_of_result(slots[nodes[i]], section);
    }
  };
  emit_partials(state_nodes, kStatePartials, by_state_);
  emit_partials(time_nodes, kPlainPartials, by_time_);
  emit_partials(curve_nodes, kPlainPartials, by_curve_);
  const auto plain = std::ranges::count_if(
      by_input_, [&](const Partial& partial) { return partial.column < plain_inputs_; });
  emit_partials({input_nodes.begin(), input_nodes.begin() + plain}, kPlainPartials, by_input_);
  emit(graph, input_nodes, kOtherPartials, slots);
  for (std::size_t k = plain; k < input_nodes.size(); ++k)
    by_input_[k].slot = slot_of_result(slots[input_nodes[k]], kOtherPartials);
  for (std::size_t c = 0; c < curves.size(); ++c)
    curves_[c].place = slots[graph[curves[c]].arguments[0]];
  roles_.resize(slot_count_);
  for (NodeId id = 0; id < slots.size(); ++id) {
    if (slots[id] != kUnassigned) roles_[slots[id]] = graph[id].dependence;
  }
}

Nodes Tape::differentiate_by_inputs(Graph& graph, const Nodes& expressions, const Nodes& curves,
                                    const Nodes& by_curve) {
  std::vector<bool> is_named(signature_.inputs);
  for (const NodeId id : graph.reachable(expressions)) {
    if (graph[id].op == Op::kVariable && graph[id].dependence == kInput)
      is_named[static_cast<std::size_t>(graph[id].value)] = true;
  }
  Differentiator derivatives(graph, expressions);
  Nodes nodes;
  for (std::size_t input = 0; input < signature_.inputs; ++input) {
    Nodes sums = is_named[input] ? derivatives.by(graph.variable(kInput, input))
                                 : Nodes(expressions.size(), graph.constant(0));
    if (std::ranges::any_of(sums, [&](NodeId id) { return !graph.is_constant(id, 0); }))
      direct_inputs_ = input + 1;
    for (std::size_t k = 0; k < by_curve_.size(); ++k) {
      const auto [row, curve, slot] = by_curve_[k];
      const auto& [unused, first, knots] = curves_[curve];
      if (input < first || input >= first + knots.count) continue;
      const NodeId place = graph[curves[curve]].arguments[0];
      const NodeId share = share_of_knot(graph, place, input - first, knots);
      sums[row] = graph.apply(Op::kAdd, sums[row], graph.apply(Op::kChain, by_curve[k], share));
    }
    add_partials(graph, sums, input, by_input_, nodes);
  }
  return nodes;
}

bool Tape::is_affine() const {
  const auto is_arithmetic = [](const Instruction& each) {
    return each.op == Op::kCopy || each.op == Op::kNegate ||
           (each.op >= Op::kAdd && each.op <= Op::kDivide);
  };
  return std::ranges::all_of(program_[kValues], is_arithmetic) &&
         std::ranges::all_of(values_, [&](Slot slot) { return (roles_[slot] & ~kState) == 0; }) &&
         std::ranges::all_of(by_state_, [&](const Partial& p) { return roles_[p.slot] == 0; });
}

Slot Tape::slot_of_variable(unsigned role, std::size_t index) const {
  if (role == kTime) return 0;
  if (role != kState) index += signature_.states;
  if (role == kInput) index += signature_.latches;
  return static_cast<Slot>(1 + index);
}

void Tape::emit(const Graph& graph, const Nodes& roots, Section section, std::vector<Slot>& slots) {
  for (const NodeId id : graph.reachable(roots)) {
    if (slots[id] != kUnassigned) continue;
    const Node& node = graph[id];
    if (node.op == Op::kVariable) {
      slots[id] = slot_of_variable(node.dependence, static_cast<std::size_t>(node.value));
      continue;
    }
    slots[id] = slot_count_++;
    if (node.op == Op::kConstant) {
      constants_.emplace_back(slots[id], node.value);
      continue;
    }
    Section home = section;
    if (node.dependence == kInput) {
      home = kSetUp;
    } else if (!graph.depends_on(id, kState) && section < kPlainPartials) {
      home = kForcing;
    }
    const auto [a, b, c] = node.arguments;
    program_[home].push_back({node.op, slots[id], {slots[a], slots[b], slots[c]}});
  }
}

// A result that is a bare state gets a slot of its own, since solvers update the states in place.
Slot Tape::slot_of_result(Slot computed, Section section) {
  const bool is_state = computed >= 1 && computed <= signature_.states;
  if (!is_state) return computed;
  program_[section].push_back({Op::kCopy, slot_count_, {computed, computed, computed}});
  return slot_count_++;
}

Evaluator::Evaluator(const Tape& tape, std::span<const double> inputs)
    : tape_(&tape), slots_(tape.slot_count_) {
  for (const auto& [slot, value] : tape.constants_) slots_[slot] = Lanes::all(value);
  for (std::size_t i = 0; i < tape.signature_.inputs; ++i) {
    slots_[tape.slot_of_variable(kInput, i)] = Lanes::all(inputs[i]);
  }
  execute(Tape::kSetUp, Tape::kSetUp);
}

void Evaluator::flip_latch(std::size_t index) {
  Lanes& latch = slots_[tape_->slot_of_variable(kLatch, index)];
  latch = Lanes::all(1 - latch[0]);
}

void Evaluator::set_time(const Lanes& time) {
  slots_[0] = time;
  if (!tape_->program_[Tape::kForcing].empty()) execute(Tape::kForcing, Tape::kForcing);
}

void Evaluator::run(Tape::Section last) { execute(Tape::kValues, last); }

void Evaluator::run_at(double time, std::span<const double> states, Tape::Section last) {
  for (std::size_t i = 0; i < states.size(); ++i) slots_[1 + i] = Lanes::all(states[i]);
  slots_[0] = Lanes::all(time);
  execute(Tape::kForcing, last);
}

void Evaluator::execute(Tape::Section first, Tape::Section last) {
  vectorized([&]<class V>() {
    for (std::size_t section = first; section <= last; ++section) execute_section<V>(section);
  });
}

// Functions without a vector instruction. Lanes often agree, as they do for parameters.
[[gnu::noinline]] void Evaluator::execute_by_lane(const Tape::Instruction& instruction) {
  const auto& [op, target, arguments] = instruction;
  const Lanes& a = slots_[arguments[0]];
  const Lanes& b = slots_[arguments[1]];
  const Lanes& c = slots_[arguments[2]];
  Lanes& result = slots_[target];
  if (op == Op::kTable || op == Op::kTableSlope) {
    const TimeTable& table = *tape_->tables_[static_cast<std::size_t>(b[0])];
    for (std::size_t i = 0; i < kLanes; ++i)
      result[i] = op == Op::kTable ? table.at(a[i]) : table.slope_at(a[i]);
    return;
  }
  if (op == Op::kKnots || op == Op::kKnotSlope) {
    const Knots knots{static_cast<std::size_t>(c[0])};
    const auto value = [first = &b](std::size_t knot) { return first[knot][0]; };
    for (std::size_t i = 0; i < kLanes; ++i)
      result[i] = op == Op::kKnots ? knots.at(a[i], value) : knots.slope_at(a[i], value);
    return;
  }
  for (std::size_t i = 0; i < kLanes; ++i) {
    const bool repeats = i > 0 && a[i] == a[i - 1] && b[i] == b[i - 1] && c[i] == c[i - 1];
    result[i] = repeats ? result[i - 1] : compute(op, a[i], b[i], c[i]);
  }
}

void Evaluator::add_to_knots(std::size_t curve, const Lanes& weights,
                             std::span<double> gradient) const {
  const auto& [place, first, knots] = tape_->curves_[curve];
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (weights[lane] == 0) continue;
    const auto [knot, share] = knots.locate(slots_[place][lane]);
    gradient[first + knot] += (1 - share) * weights[lane];
    gradient[first + knot + 1] += share * weights[lane];
  }
}

void Evaluator::mix(std::span<const Evaluator> others, std::span<const Lanes> weights) {
  vectorized([&]<class V>() {
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      V sum;
      for (std::size_t k = 0; k < others.size(); ++k)
        sum = sum + V(others[k].slots_[slot]) * weights[k];
      sum.store(slots_[slot]);
    }
  });
}

Vector Evaluator::values() const {
  Vector result(tape_->size());
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = value(i)[0];
  return result;
}

Matrix Evaluator::dense(const std::vector<Partial>& partials, std::size_t columns) const {
  Matrix jacobian = Matrix::Zero(tape_->size(), columns);
  for (const auto& partial : partials) jacobian(partial.row, partial.column) = (*this)[partial][0];
  return jacobian;
}

Matrix Evaluator::state_jacobian() const {
  return dense(tape_->by_state_, tape_->signature_.states);
}

Matrix Evaluator::input_jacobian() const {
  return dense(tape_->by_input_, tape_->signature_.inputs);
}

}  // namespace fracalib
