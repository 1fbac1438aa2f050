#include "solver/stage_solver.hpp"

#include <algorithm>
#include <cmath>

#include "solver/radau.hpp"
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
// After sweeps have failed, each accepted step lets them try one that is longer by this factor.
constexpr double kRecoveryOfSweeps = 1.2;

// The first corrections may grow while a change passes from state to state. After so many, growth
// means divergence.
constexpr int kSweepsToSettle = 5;
constexpr int kIterationsToSettle = 3;

// A rate is the result of a few dozen operations, each of which rounds.
constexpr double kRounding = 64 * kEpsilon;

}  // namespace

StageSolver::StageSolver(const System& system, const BlockPattern& pattern,
                         std::span<const double> inputs, const InitialConditions& initial,
                         const Kernels& kernels, double tolerance)
    : system_(system),
      kernels_(kernels),
      states_(initial.values.size()),
      tolerance_(tolerance),
      rates_(system.latched_rates, inputs),
      scales_(system, initial, tolerance),
      newton_(pattern),
      jacobian_(rates_.tape().by_state().size()),
      corrections_(states_) {}

void StageSolver::setup(const Step& step) {
  step_ = step;
  reset_stages();
  Lanes times;
  vectorized([&]<class V>() { (V(Radau::rule().nodes) * step.length + step.time).store(times); });
  if (system_.is_forced) {
    for (double& time : times)
      time = std::min(std::max(time, step.valid_times.from), step.valid_times.to);
  }
  if (sliding_.is_active()) {
    sliding_.begin_step(times);
  } else {
    rates_.set_time(times);
  }
  linearize(Tape::kStatePartials);
  set_floors();
  has_fresh_factors_ = false;
}

bool StageSolver::solve(const Lanes* history, Lanes* stages, Lanes* rates) {
  if (is_mild()) {
    if (solve_by_sweeps(history, stages, rates)) return true;
    too_long_for_sweeps_ = step_.length;
    reset_stages();
    linearize(Tape::kStatePartials);
  }
  return solve_by_newton(history, stages, rates);
}

void StageSolver::measure_again(const Lanes* stages) {
  set_floors();
  for (std::size_t i = 0; i < states_; ++i) scales_.measure(i, largest_magnitude(stages[i]));
}

void StageSolver::accept(std::span<const double> states) {
  too_long_for_sweeps_ *= kRecoveryOfSweeps;
  scales_.accept(states);
  sliding_.accept(step_.length);
}

void StageSolver::linearize(Tape::Section last) {
  if (sliding_.is_active()) {
    results_ = &sliding_.evaluate({rates_.states(), states_}, last);
  } else {
    rates_.run(last);
    results_ = &rates_;
  }
  keep_jacobian();
}

bool StageSolver::solve_linear(Lanes* sides, std::size_t count) {
  if (!has_fresh_factors_ && !factorize()) return false;
  newton_.solve(sides, count);
  return true;
}

std::span<const Lanes> StageSolver::jacobian_at(double time, std::span<const double> states) {
  rates_.run_at(time, states, Tape::kStatePartials);
  results_ = &rates_;
  keep_jacobian();
  return jacobian_;
}

void StageSolver::reset_stages() {
  vectorized([&]<class V>() {
    for (std::size_t i = 0; i < states_; ++i) V::all(step_.start[i]).store(rates_.states()[i]);
  });
}

// An infinite slope, as of sqrt(I) at I = 0, is no use to Newton's method; 0 serves in its place.
void StageSolver::keep_jacobian() {
  const auto& partials = rates_.tape().by_state();
  const bool are_finite = vectorized([&]<class V>() {
    const Evaluator& results = *results_;
    Lanes* entry = jacobian_.data();
    V total;
    for (const Partial& partial : partials) {
      const V slope = results[partial];
      slope.store(*entry++);
      total = total + slope;
    }
    return std::isfinite(total.sum());
  });
  if (are_finite) return;
  for (Lanes& entry : jacobian_) {
    for (double& slope : entry) slope = std::isfinite(slope) ? slope : 0;
  }
}

void StageSolver::set_floors() {
  std::span<const double> rate_noise = step_.rate_noise;
  Vector with_sliding;
  if (sliding_.is_active()) {
    with_sliding.assign(rate_noise.begin(), rate_noise.end());
    with_sliding.resize(states_);
    for (const Sliding::Surface& surface : sliding_.surfaces()) {
      for (std::size_t i = 0; i < states_; ++i)
        with_sliding[i] += kRounding * largest_magnitude(surface.push[i]);
    }
    rate_noise = with_sliding;
  }
  scales_.set_floors({step_.time, step_.start, kernels_.gains(), *results_, jacobian_, rate_noise,
                      step_.state_noise});
}

bool StageSolver::factorize() {
  newton_.factorize(kernels_.local_blocks(), jacobian_);
  return !sliding_.is_active() || sliding_.factorize(newton_, kernels_.local_blocks());
}

void StageSolver::add_jacobian_times(const Lanes* changes, Lanes* rates, std::size_t count) const {
  const auto& partials = rates_.tape().by_state();
  vectorized([&]<class V>() {
    for (std::size_t first = 0; first < count * states_; first += states_) {
      for (std::size_t k = 0; k < partials.size(); ++k) {
        Lanes& rate = rates[first + partials[k].row];
        (V(rate) + V(jacobian_[k]) * changes[first + partials[k].column]).store(rate);
      }
    }
  });
}

// This test goes by the Jacobian's diagonal, so sweeps may still fail. Then steps as long are left
// to Newton for a while.
bool StageSolver::is_mild() const {
  if (system_.has_roots || sliding_.is_active() || step_.length >= too_long_for_sweeps_)
    return false;
  const double slowest = states_ == 1 ? kSlowestSweepsOfOneState : kSlowestSweeps;
  for (std::size_t i = 0; i < states_; ++i) {
    if (scales_.stiffness(i) * kernels_[i].radius() > slowest) return false;
  }
  return true;
}

// Returns the largest change, relative to its state; or NaN.
template <class V>
double StageSolver::sweep(const Lanes* history) {
  Lanes* const values = rates_.states();
  V largest;
  V total;
  for (std::size_t i = 0; i < states_; ++i) {
    const V next = V::product(kernels_.local(i), rates_.value(i)) + history[i];
    const double size = std::max(std::abs(next[kLanes - 1]), scales_.floor(i));
    largest = largest.at_least((next - values[i]).magnitude() * (1 / size));
    total = total + next;
    next.store(values[i]);
  }
  return largest.greatest() + 0 * total.sum();
}

bool StageSolver::solve_by_sweeps(const Lanes* history, Lanes* stages, Lanes* rates) {
  return vectorized([&]<class V>() {
    // One sweep is never enough: the least change in a state can matter to one that it feeds.
    for (double previous = sweep<V>(history), count = 1; count < kMostSweeps; ++count) {
      rates_.run_values<V>();
      const double size = sweep<V>(history);
      if (size <= kSweptShare * tolerance_) {
        for (std::size_t i = 0; i < states_; ++i) {
          V(rates_.states()[i]).store(stages[i]);
          V(rates_.value(i)).store(rates[i]);
          scales_.measure(i, V(stages[i]).magnitude().greatest());
        }
        return true;
      }
      if (count >= kSweepsToSettle && !(size < previous)) break;
      previous = size;
    }
    return false;
  });
}

// The iteration starts from the stages that were last evaluated.
bool StageSolver::solve_by_newton(const Lanes* history, Lanes* stages, Lanes* rates) {
  const bool has_roots = system_.has_roots;
  double previous = 0;
  for (int iteration = 0;; ++iteration) {
    if (iteration == (has_roots ? kMostIterationsWithRoots : kMostNewtonIterations)) return false;
    if (iteration > 0) linearize(Tape::kStatePartials);
    if (!factorize()) return false;
    const double size = newton_update(history);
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
    if (iteration >= kIterationsToSettle && size > previous) return false;
    previous = size;
  }
  // Correcting the rates along with the values keeps the stage equations exact, however stiff.
  vectorized([&]<class V>() {
    for (std::size_t i = 0; i < states_; ++i) {
      V(rates_.states()[i]).store(stages[i]);
      V(results_->value(i)).store(rates[i]);
    }
  });
  add_jacobian_times(corrections_.data(), rates, 1);
  if (sliding_.is_active()) sliding_.add_push(rates);
  return true;
}

// Returns the largest correction, relative to its state.
double StageSolver::newton_update(const Lanes* history) {
  Lanes* const values = rates_.states();
  vectorized([&]<class V>() {
    for (std::size_t i = 0; i < states_; ++i) {
      (V(history[i]) - values[i] + V::product(kernels_.local(i), results_->value(i)))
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
void StageSolver::allow_for_cancellation() {
  const auto& partials = rates_.tape().by_state();
  for (std::size_t k = 0; k < partials.size(); ++k) {
    const auto [row, column, slot] = partials[k];
    if (row == column && kernels_[row].order() == 1) continue;  // the slope itself damps it
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const double correction = std::abs(corrections_[column][lane]);
      if (correction > tolerance_ * scales_.floor(column)) continue;
      scales_.allow(row,
                    kRounding * kernels_.gains()[row] * std::abs(jacobian_[k][lane]) * correction);
    }
  }
}

// From above, Newton's method leaps over the steep foot of a root to where the rate is flat, and
// back again. So a state that would pass 0 first lands just above it. From there it leaves in steps
// that look small only because the slope is huge. Returns whether either is going on.
bool StageSolver::steer_near_roots() {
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
