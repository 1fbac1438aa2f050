#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "expression/graph.hpp"
#include "expression/knots.hpp"
#include "support/lanes.hpp"
#include "support/matrix.hpp"

namespace fracalib {

using Slot = std::uint32_t;

/// A derivative that is not identically zero: of expression `row` by variable `column`.
struct Partial {
  std::uint32_t row;
  std::uint32_t column;
  Slot slot;
};

/// How many variables there are of each role.
struct Signature {
  std::size_t states = 0;
  std::size_t latches = 0;
  std::size_t inputs = 0;
};

/// Expressions and their first derivatives as one flat program. Immutable, so threads share it.
class Tape {
 public:
  /// Each section may use the results of those before it, and is run only when its own variables
  /// change or its results are wanted.
  enum Section {
    kSetUp,
    kForcing,
    kValues,
    kStatePartials,
    kPlainPartials,  ///< by time, by curves, and by the inputs before the first knot
    kOtherPartials,
    kSections
  };

  Tape() = default;
  Tape(Graph& graph, const Nodes& expressions, const Signature& signature);

  [[nodiscard]] std::size_t size() const { return values_.size(); }
  [[nodiscard]] std::size_t instruction_count(Section section) const {
    return program_[section].size();
  }
  /// Whether each expression is a constant plus constant multiples of the states.
  [[nodiscard]] bool is_affine() const;
  [[nodiscard]] const std::vector<Partial>& by_state() const { return by_state_; }
  [[nodiscard]] const std::vector<Partial>& by_input() const { return by_input_; }
  [[nodiscard]] const std::vector<Partial>& by_time() const { return by_time_; }
  /// Returns the partial derivatives by the value of each line through knots.
  [[nodiscard]] const std::vector<Partial>& by_curve() const { return by_curve_; }
  /// Returns how many inputs come before the first knot.
  [[nodiscard]] std::size_t plain_inputs() const { return plain_inputs_; }
  /// Whether every input from that one on acts only as a knot.
  [[nodiscard]] bool has_only_knots_from(std::size_t input) const {
    return direct_inputs_ <= input && (curves_.empty() || plain_inputs_ >= input);
  }
  /// Returns the last section that derivatives by so many inputs need.
  [[nodiscard]] Section section_for(std::size_t directions) const {
    return directions > plain_inputs_ ? kOtherPartials : kPlainPartials;
  }

 private:
  friend class Evaluator;
  friend class RangeEvaluator;

  struct Instruction {
    Op op;
    Slot target;
    std::array<Slot, 3> arguments;
  };

  struct CurveSlots {
    Slot place;
    std::size_t first_input;
    Knots knots;
  };

  Nodes differentiate_by_inputs(Graph& graph, const Nodes& expressions, const Nodes& curves,
                                const Nodes& by_curve);

  // Slots hold the time, the states, the latches, the inputs, and then everything else.
  [[nodiscard]] Slot slot_of_variable(unsigned role, std::size_t index) const;
  void emit(const Graph& graph, const Nodes& roots, Section section, std::vector<Slot>& slots);
  Slot slot_of_result(Slot computed, Section section);

  Signature signature_;
  Slot slot_count_ = 1;
  std::vector<std::pair<Slot, double>> constants_;
  std::array<std::vector<Instruction>, kSections> program_;
  std::vector<std::uint8_t> roles_;  ///< that each slot depends on
  std::vector<Slot> values_;
  std::vector<Partial> by_state_;
  std::vector<Partial> by_input_;
  std::vector<Partial> by_time_;
  std::vector<Partial> by_curve_;
  std::vector<CurveSlots> curves_;
  TimeTables tables_;
  std::size_t plain_inputs_ = 0;
  std::size_t direct_inputs_ = 0;  ///< up to the last that acts other than as a knot
};

/// Runs a tape at eight points at once. One per thread; the tape must outlive it.
class Evaluator {
 public:
  Evaluator(const Tape& tape, std::span<const double> inputs);

  /// Latches start at 0. A change takes effect at the next `set_time`.
  void flip_latch(std::size_t index);
  void set_time(const Lanes& time);
  Lanes* states() { return slots_.data() + 1; }
  [[nodiscard]] const Lanes* states() const { return slots_.data() + 1; }

  /// Computes the values, and the derivatives up to `last`. A later change to `states()` leaves
  /// them as they are. Equal results may share a slot, so none can be written to.
  void run(Tape::Section last = Tape::kValues);
  /// The values alone, for a loop in vector code that cannot afford a call.
  template <class V>
  void run_values() {
    execute_section<V>(Tape::kValues);
  }
  /// `run` at one point, which goes into every lane.
  void run_at(double time, std::span<const double> states, Tape::Section last = Tape::kValues);

  /// Adds, to a gradient by the inputs, what a curve's knots contribute to the sum over the lanes
  /// of `weights` times its value.
  void add_to_knots(std::size_t curve, const Lanes& weights, std::span<double> gradient) const;

  /// Takes as its results the weighted sum of those of other evaluators of its tape.
  void mix(std::span<const Evaluator> others, std::span<const Lanes> weights);

  [[nodiscard]] const Lanes& value(std::size_t row) const { return slots_[tape_->values_[row]]; }
  const Lanes& operator[](const Partial& partial) const { return slots_[partial.slot]; }
  [[nodiscard]] const Tape& tape() const { return *tape_; }

  /// Returns the first lane, in dense form.
  [[nodiscard]] Vector values() const;
  [[nodiscard]] Matrix state_jacobian() const;
  [[nodiscard]] Matrix input_jacobian() const;

 private:
  friend class RangeEvaluator;

  void execute(Tape::Section first, Tape::Section last);
  template <class V>
  void execute_section(std::size_t section);
  void execute_by_lane(const Tape::Instruction& instruction);
  [[nodiscard]] Matrix dense(const std::vector<Partial>& partials, std::size_t columns) const;

  const Tape* tape_;
  LaneVector slots_;
};

template <class V>
void Evaluator::execute_section(std::size_t section) {
  Lanes* const slots = slots_.data();
  for (const Tape::Instruction& instruction : tape_->program_[section]) {
    const V a = slots[instruction.arguments[0]];
    const V b = slots[instruction.arguments[1]];
    Lanes& result = slots[instruction.target];
    switch (instruction.op) {
      case Op::kMultiply: (a * b).store(result); break;
      case Op::kAdd: (a + b).store(result); break;
      case Op::kSubtract: (a - b).store(result); break;
      case Op::kDivide: (a / b).store(result); break;
      case Op::kNegate: (a * -1.0).store(result); break;
      case Op::kCopy: a.store(result); break;
      case Op::kRamp: (a - b).within_unit().store(result); break;
      case Op::kChain:
        (a * b).store(result);
        if (!std::isfinite((a * b).sum())) execute_by_lane(instruction);
        break;
      case Op::kConstant:
      case Op::kVariable:
      case Op::kPositive:
      case Op::kZero:
      case Op::kSqrt:
      case Op::kExp:
      case Op::kLog:
      case Op::kSin:
      case Op::kCos:
      case Op::kTan:
      case Op::kAsin:
      case Op::kAcos:
      case Op::kAtan:
      case Op::kSinh:
      case Op::kCosh:
      case Op::kTanh:
      case Op::kErf:
      case Op::kGamma:
      case Op::kFloor:
      case Op::kEvenness:
      case Op::kPolygamma:
      case Op::kTable:
      case Op::kTableSlope:
      case Op::kPower:
      case Op::kRadicand:
      case Op::kTimesLog:
      case Op::kRampSlope:
      case Op::kSelect:
      case Op::kKnots:
      case Op::kKnotSlope: execute_by_lane(instruction);
    }
  }
}

}  // namespace fracalib
