#pragma once

#include <span>
#include <vector>

#include "expression/range.hpp"
#include "expression/tape.hpp"

namespace fracalib {

/// What a result does over some ranges of time and states.
struct Bound {
  Range range;
  /// How much of it could hide between eight samples. It is 0 if the argument of every function
  /// moves by less than that function's own scale, such as a period of a sine.
  double unseen = 0;
};

/// Runs a tape on ranges in place of points. One per thread; the tape must outlive it.
class RangeEvaluator {
 public:
  /// Takes the inputs and the latches that `source` has now.
  explicit RangeEvaluator(const Evaluator& source);

  void run(const Range& time, std::span<const Range> states, Tape::Section last = Tape::kValues);

  /// Runs at one point, and widens every step by its rounding: the ranges then bound the noise.
  void run_with_rounding(double time, std::span<const double> states);

  [[nodiscard]] const Bound& value(std::size_t row) const { return slots_[tape_->values_[row]]; }
  const Bound& operator[](const Partial& partial) const { return slots_[partial.slot]; }

 private:
  [[nodiscard]] Range range_of(const Tape::Instruction& instruction) const;
  [[nodiscard]] Range range_over_knots(const Tape::Instruction& instruction) const;
  [[nodiscard]] double unseen_in(const Tape::Instruction& instruction, const Range& result) const;

  const Tape* tape_;
  std::vector<Bound> slots_;
};

/// Whether a function of a state can rise and fall again between two samples of that state.
bool has_narrow_features(Op op);

}  // namespace fracalib
