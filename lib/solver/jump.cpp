#include "solver/jump.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

[[noreturn]] void not_regressive(const Interval& gap, const std::string& why) {
  give_up(
      "regressivity fails in the jump from t = {:.10g} to {:.10g}: {}. The rates are too large "
      "for a gap of {:.6g}; lower them, or add points to the time scale.",
      gap.from, gap.to, why, gap.to - gap.from);
}

}  // namespace

Matrix Jump::shifted_jacobian(std::size_t offset, double factor) const {
  const std::size_t n = system_.states.size();
  Matrix matrix = Matrix::Identity(n, n);
  for (const Partial& partial : rates_.tape().by_state()) {
    if (partial.column < offset || partial.column >= offset + n) continue;
    matrix(partial.row, partial.column - offset) += factor * rates_[partial][0];
  }
  return matrix;
}

bool Jump::is_implicit() const {
  const auto& partials = rates_.tape().by_state();
  return !partials.empty() && partials.back().column >= system_.states.size();
}

// Newton's method on the second half of `both`. A root counts only if the determinant there is
// positive, as it is for a gap of 0: any other lies across a singularity.
bool Jump::solve_for_next(double time, double graininess, Vector& both) {
  const std::size_t n = system_.states.size();
  Vector residual(n);
  for (int iteration = 0; iteration < 12; ++iteration) {
    rates_.run_at(time, both, Tape::kStatePartials);
    for (std::size_t i = 0; i < n; ++i) {
      residual[i] = both[i] + graininess * rates_.value(i)[0] - both[n + i];
    }
    const Matrix newton = shifted_jacobian(n, -graininess);
    const auto correction = solve(newton, residual);
    if (!correction) return false;
    const double noise = 1e-15 * largest_magnitude(both);
    bool converged = true;
    for (std::size_t i = 0; i < n; ++i) {
      both[n + i] += (*correction)[i];
      const double allowed = 1e-10 * std::abs(both[n + i]) + (iteration > 5 ? noise : 0);
      converged = converged && std::abs((*correction)[i]) <= allowed;
    }
    if (converged) return determinant(newton) > 0;
  }
  return false;
}

void Jump::cross(const Interval& gap, InitialConditions& conditions) {
  const std::size_t n = system_.states.size();
  const double graininess = gap.to - gap.from;
  Vector both = conditions.values;
  both.insert(both.end(), conditions.values.begin(), conditions.values.end());

  // Where Newton's method cannot leap the whole gap, follow the root as the gap widens from 0.
  double reached = 0;
  double stride = 1;
  for (int tries = 0; reached < 1; ++tries) {
    if (stride < 1e-6 || tries > 1000) {
      not_regressive(gap, "the equation for the next states has no valid solution");
    }
    Vector trial = both;
    const double goal = std::min(1.0, reached + stride);
    if (solve_for_next(gap.from, goal * graininess, trial)) {
      both = std::move(trial);
      reached = goal;
      stride *= 2;
    } else {
      stride /= 4;
    }
  }

  rates_.run_at(gap.from, both, Tape::kOtherPartials);
  const Matrix forward = shifted_jacobian(0, graininess);
  for (std::size_t i = 0; i < n; ++i) {
    if (both[i] > 0 && both[n + i] <= 0 && forward(i, i) <= 0) {
      not_regressive(gap, system_.states[i] + " would lose all that it holds, or more");
    }
    conditions.values[i] = both[n + i];
  }
  // A model in next() is written to keep the order of its solutions, which this jump would reverse.
  if (is_implicit() && !(determinant(forward) > 0))
    not_regressive(gap, "it would overshoot, and swap the order of nearby solutions");
  if (directions_ == 0) return;

  Matrix sides = product(forward, conditions.value_derivatives);
  for (const Partial& partial : rates_.tape().by_input()) {
    sides(partial.row, partial.column) += graininess * rates_[partial][0];
  }
  auto derivatives = solve(shifted_jacobian(n, -graininess), sides);
  if (!derivatives) not_regressive(gap, "the next states have no derivatives");
  conditions.value_derivatives = std::move(*derivatives);
}

}  // namespace fracalib
