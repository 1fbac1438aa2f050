#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "expression/graph.hpp"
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
  enum Section { kSetUp, kForcing, kValues, kStatePartials, kOtherPartials, kSections };

  Tape() = default;
  Tape(Graph& graph, const Nodes& expressions, const Signature& signature);

  [[nodiscard]] std::size_t size() const { return values_.size(); }
  [[nodiscard]] std::size_t instruction_count(Section section) const {
    return program_[section].size();
  }
  [[nodiscard]] const std::vector<Partial>& by_state() const { return by_state_; }
  [[nodiscard]] const std::vector<Partial>& by_input() const { return by_input_; }
  [[nodiscard]] const std::vector<Partial>& by_time() const { return by_time_; }

 private:
  friend class Evaluator;
  friend class RangeEvaluator;

  struct Instruction {
    Op op;
    Slot target;
    std::array<Slot, 3> arguments;
  };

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
  /// The same at one point, which goes into every lane.
  void run_at(double time, std::span<const double> states, Tape::Section last = Tape::kValues);

  /// Takes as its results the weighted sum of those of other evaluators of its tape.
  void mix(std::span<const Evaluator> others, std::span<const Lanes> weights);

  [[nodiscard]] const Lanes& value(std::size_t row) const { return slots_[tape_->values_[row]]; }
  const Lanes& operator[](const Partial& partial) const { return slots_[partial.slot]; }
  [[nodiscard]] const Tape& tape() const { return *tape_; }

  /// The first lane, in dense form.
  [[nodiscard]] Vector values() const;
  [[nodiscard]] Matrix state_jacobian() const;
  [[nodiscard]] Matrix input_jacobian() const;

 private:
  friend class RangeEvaluator;

  void execute(Tape::Section first, Tape::Section last);
  [[nodiscard]] Matrix dense(const std::vector<Partial>& partials, std::size_t columns) const;

  const Tape* tape_;
  std::vector<Lanes> slots_;
};

}  // namespace fracalib
