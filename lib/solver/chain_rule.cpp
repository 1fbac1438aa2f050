#include "solver/chain_rule.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {

Matrix along_solution(Evaluator& formulas, double time, const Vector& speed,
                      const Matrix& solution) {
  const Tape& tape = formulas.tape();
  const std::size_t directions = solution.cols() - 1;
  formulas.run_at(time, column_of(solution, 0),
                  directions > 0 ? Tape::kOtherPartials : Tape::kValues);
  Matrix values = Matrix::Zero(tape.size(), 1 + directions);
  values.col(0) = as_column(formulas.values());
  if (directions == 0) return values;
  for (const Partial& partial : tape.by_state())
    values.row(partial.row).tail(directions) +=
        formulas[partial][0] * solution.row(partial.column).tail(directions);
  for (const Partial& partial : tape.by_time())
    values.row(partial.row).tail(directions) += formulas[partial][0] * as_column(speed).transpose();
  for (const Partial& partial : tape.by_input()) {
    if (partial.column < directions)
      values(partial.row, 1 + partial.column) += formulas[partial][0];
  }
  return values;
}

bool is_same_speed(const Vector& a, const Vector& b) {
  return std::equal(a.begin(), a.end(), b.begin(),
                    [](double x, double y) { return std::abs(x - y) <= 1e-9 * std::abs(x); });
}

}  // namespace fracalib
