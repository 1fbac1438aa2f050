// How a `Stepper` solves for the values at its nodes.

#include <algorithm>
#include <cmath>

#include "solver/stepper.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

constexpr int kMostNewtonIterations = 10;
// Beside a root the slope changes so fast that an iteration gains only a few binary places.
constexpr int kMostIterationsWithRoots = 40;

// A sweep costs a tenth of a factorisation of three states, and a third of one of one state. These
// are the rates of convergence at which sweeps stop paying.
constexpr double kSlowestSweeps = 0.6;
constexpr double kSlowestSweepsOfOneState = 0.15;
constexpr int kMostSweeps = 40;
constexpr double kSweptShare = 0.05;  // of the tolerance, that the last may change

}  // namespace

bool Stepper::solve_stages(std::span<const double> rate_noise) {
  evaluate(Tape::kStatePartials);
  set_floors(rate_noise);
  has_fresh_factors_ = false;
  if (is_mild()) {
    if (solve_by_sweeps()) return true;
    too_long_for_sweeps_ = step_.length;
    reset_stages();
    evaluate(Tape::kStatePartials);
  }
  return solve_by_newton();
}

// It goes by the Jacobian's diagonal, so sweeps may still fail. Then steps as long are left to
// Newton for a while.
bool Stepper::is_mild() const {
  if (system_.has_roots || sliding_.is_active() || step_.length >= too_long_for_sweeps_)
    return false;
  const double slowest = states_ == 1 ? kSlowestSweepsOfOneState : kSlowestSweeps;
  for (std::size_t i = 0; i < states_; ++i) {
    if (scales_.stiffness(i) * orders_[order_of_state_[i]].sweep_rate > slowest) return false;
  }
  return true;
}

// Returns the largest change, relative to its state; or NaN.
template <class V>
double Stepper::sweep() {
  Lanes* const values = rates_.states();
  V largest;
  V total;
  for (std::size_t i = 0; i < states_; ++i) {
    const V next = V::product(*integrals_[i], rates_.value(i)) + history_[i];
    const double size = std::max(std::abs(next[kLanes - 1]), scales_.floor(i));
    largest = largest.at_least((next - values[i]).magnitude() * (1 / size));
    total = total + next;
    next.store(values[i]);
  }
  return largest.greatest() + 0 * total.sum();
}

bool Stepper::solve_by_sweeps() {
  return vectorized([&]<class V>() {
    // One is never enough: the least change in a state can matter to one that it feeds.
    for (double previous = sweep<V>(), count = 1; count < kMostSweeps; ++count) {
      rates_.run_values<V>();
      const double size = sweep<V>();
      if (size <= kSweptShare * tolerance_) {
        for (std::size_t i = 0; i < states_; ++i) {
          V(rates_.states()[i]).store(values_[i]);
          V(rates_.value(i)).store(slopes_[i]);
          scales_.measure(i, V(values_[i]).magnitude().greatest());
        }
        return true;
      }
      if (count >= 5 && !(size < previous)) break;
      previous = size;
    }
    return false;
  });
}

// From the stages that were last evaluated.
bool Stepper::solve_by_newton() {
  const bool has_roots = system_.has_roots;
  double previous = 0;
  for (int iteration = 0;; ++iteration) {
    if (iteration == (has_roots ? kMostIterationsWithRoots : kMostNewtonIterations)) return false;
    if (iteration > 0) evaluate(Tape::kStatePartials);
    if (!factorize()) return false;
    const double size = newton_update();
    has_fresh_factors_ = size <= tolerance_ && !has_roots && !sliding_.is_active();
    if (!std::isfinite(size)) return false;
    if (has_roots) {
      if (!steer_near_roots() && size <= tolerance_) break;
      continue;
    }
    // Convergence is quadratic, so the last two corrections foretell the next.
    const bool next_is_negligible = size * size <= 0.1 * tolerance_ &&
                                    size * size * size <= 0.01 * tolerance_ * previous * previous;
    if (size <= tolerance_ || next_is_negligible) break;
    if (iteration >= 3 && size > previous) return false;
    previous = size;
  }
  // Correcting the rates along with the values keeps the stage equations exact, however stiff.
  vectorized([&]<class V>() {
    for (std::size_t i = 0; i < states_; ++i) {
      V(rates_.states()[i]).store(values_[i]);
      V(results_->value(i)).store(slopes_[i]);
    }
  });
  add_jacobian_times(corrections_.data(), slopes_.data(), 1);
  if (sliding_.is_active()) sliding_.add_push(slopes_.data());
  return true;
}

// Returns the largest correction, relative to its state.
double Stepper::newton_update() {
  Lanes* const values = rates_.states();
  vectorized([&]<class V>() {
    for (std::size_t i = 0; i < states_; ++i) {
      (V(history_[i]) - values[i] + V::product(*integrals_[i], results_->value(i)))
          .store(corrections_[i]);
    }
  });
  if (system_.has_roots) {
    iterates_.assign(values, values + states_);
    residuals_ = corrections_;
  }
  newton_.solve(corrections_.data(), 1);
  if (sliding_.is_active()) sliding_.hold(corrections_.data());
  if (system_.has_roots) allow_for_cancellation();
  return vectorized([&]<class V>() {
    double largest = 0;
    for (std::size_t i = 0; i < states_; ++i) {
      const V next = V(values[i]) + corrections_[i];
      next.store(values[i]);
      if (!std::isfinite(next.sum())) return kInfinity;
      const double size = scales_.measure(i, next.magnitude().greatest());
      largest = std::max(largest, V(corrections_[i]).magnitude().greatest() / size);
    }
    return largest;
  });
}

// At the foot of a root a correction cancels nearly all of a rate, and leaves its rounding.
void Stepper::allow_for_cancellation() {
  const auto& partials = rates_.tape().by_state();
  for (std::size_t k = 0; k < partials.size(); ++k) {
    const auto [row, column, slot] = partials[k];
    if (row == column && initial_.orders[row] == 1) continue;  // the slope itself damps it
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const double correction = std::abs(corrections_[column][lane]);
      if (correction > tolerance_ * scales_.floor(column)) continue;
      scales_.allow(row, 64 * kEpsilon * gains_[row] * std::abs(jacobian_[k][lane]) * correction);
    }
  }
}

// From above, Newton's method leaps over the steep foot of a root to where the rate is flat, and
// back again. So a state that would pass 0 first lands just above it. From there it leaves in steps
// that look small only because the slope is huge. Returns whether either is going on.
bool Stepper::steer_near_roots() {
  constexpr double kLowestPower = 0.05;  // x^p alone sends x no further down than x/p
  bool is_steering = false;
  for (const std::size_t i : system_.rooted_states) {
    const double noise = 0.01 * tolerance_ * scales_.floor(i);
    const bool is_off = largest_magnitude(residuals_[i]) > tolerance_ * scales_.sizes()[i];
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const double before = iterates_[i][lane];
      double& value = rates_.states()[i][lane];
      const bool lands = before > 2 * noise && value < 0;
      const bool leaves = before > 0 && (value > 1.5 * before || kLowestPower * value < -before);
      if (lands) value = noise;
      is_steering = is_steering || lands || (leaves && is_off);
    }
  }
  return is_steering;
}

}  // namespace fracalib
