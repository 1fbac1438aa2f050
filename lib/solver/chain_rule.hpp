#pragma once

#include "expression/tape.hpp"

namespace fracalib {

/// Evaluates formulas on a `solution`, which has a row for each state: its value, and then its
/// derivative by each input, at a time that moves with the inputs at `speed`. Returns such a row
/// for each formula.
Matrix along_solution(Evaluator& formulas, double time, const Vector& speed,
                      const Matrix& solution);

/// Whether two times move alike with the inputs, but for rounding.
bool is_same_speed(const Vector& a, const Vector& b);

}  // namespace fracalib
