#include "expression/tape.hpp"

#include <limits>

#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

constexpr Slot kUnassigned = std::numeric_limits<Slot>::max();

// Derivatives of `expressions` by each variable of a role; slots are filled in by the caller.
Nodes collect_partials(Graph& graph, const Nodes& expressions, Role role, std::size_t count,
                       std::vector<Partial>& partials) {
  Nodes nodes;
  for (std::uint32_t column = 0; column < count; ++column) {
    const Nodes derivatives = differentiate(graph, expressions, graph.variable(role, column));
    for (std::uint32_t row = 0; row < derivatives.size(); ++row) {
      if (graph.is_constant(derivatives[row], 0)) continue;
      partials.push_back({row, column, kUnassigned});
      nodes.push_back(derivatives[row]);
    }
  }
  return nodes;
}

// Functions without a vector instruction. Lanes often agree, as they do for parameters.
[[gnu::noinline]] void compute_by_lane(Op op, const Lanes& a, const Lanes& b, const Lanes& c,
                                       Lanes& result) {
  for (std::size_t i = 0; i < kLanes; ++i) {
    const bool repeats = i > 0 && a[i] == a[i - 1] && b[i] == b[i - 1] && c[i] == c[i - 1];
    result[i] = repeats ? result[i - 1] : compute(op, a[i], b[i], c[i]);
  }
}

}  // namespace

Tape::Tape(Graph& graph, const Nodes& expressions, const Signature& signature)
    : signature_(signature), slot_count_(slot_of_variable(kInput, signature.inputs)) {
  const Nodes state_nodes =
      collect_partials(graph, expressions, kState, signature.states, by_state_);
  const Nodes input_nodes =
      collect_partials(graph, expressions, kInput, signature.inputs, by_input_);
  const Nodes time_nodes = collect_partials(graph, expressions, kTime, 1, by_time_);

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
  emit_partials(input_nodes, kOtherPartials, by_input_);
  emit_partials(time_nodes, kOtherPartials, by_time_);
  roles_.resize(slot_count_);
  for (NodeId id = 0; id < slots.size(); ++id) {
    if (slots[id] != kUnassigned) roles_[slots[id]] = graph[id].dependence;
  }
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
    } else if (!graph.depends_on(id, kState) && section != kOtherPartials) {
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
    Lanes* const slots = slots_.data();
    for (std::size_t section = first; section <= last; ++section) {
      for (const auto& [op, target, arguments] : tape_->program_[section]) {
        const Lanes& a = slots[arguments[0]];
        const Lanes& b = slots[arguments[1]];
        Lanes& result = slots[target];
        switch (op) {
          case Op::kMultiply: (V(a) * b).store(result); break;
          case Op::kAdd: (V(a) + b).store(result); break;
          case Op::kSubtract: (V(a) - b).store(result); break;
          case Op::kDivide: (V(a) / b).store(result); break;
          case Op::kNegate: (V(a) * -1.0).store(result); break;
          case Op::kCopy: V(a).store(result); break;
          case Op::kRamp: (V(a) - b).within_unit().store(result); break;
          case Op::kChain:
            (V(a) * b).store(result);
            if (!is_finite(result)) compute_by_lane(op, a, b, a, result);
            break;
          default: compute_by_lane(op, a, b, slots[arguments[2]], result);
        }
      }
    }
  });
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
