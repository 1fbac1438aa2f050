// The two published fixed-step methods. Both rest on the product trapezoidal rule: `pece`
// (Diethelm, Ford and Freed) evaluates it at a rectangle-rule prediction, `trapezoid` (Garrappa)
// solves it.

#include <cmath>

#include "solver/convolution.hpp"
#include "solver/solver.hpp"
#include "solver/work.hpp"

namespace fracalib {
namespace {

// (k + 1)^power - k^power, without cancellation.
double increment(double k, double power) {
  return k == 0 ? 1 : std::pow(k, power) * std::expm1(power * std::log1p(1 / k));
}

// One state's past: the part of each rule's next value that is already known.
class Past {
 public:
  Past(double initial, double order, double step, std::size_t steps, bool predicts)
      : initial_(initial),
        weight_(std::pow(step, order) / std::tgamma(order + 2)),
        first_weights_(steps + 1),
        trapezoid_(weights(order, steps, false)),
        rectangle_(predicts ? weights(order, steps, true) : Vector()),
        predicts_(predicts) {}

  /// Returns the weight of the rate at the new point.
  [[nodiscard]] double weight() const { return weight_; }
  [[nodiscard]] double predicted() const { return initial_ + weight_ * rectangle_.sum(); }
  [[nodiscard]] double known_part() const {
    return initial_ + weight_ * (first_weights_[count_] * first_rate_ + trapezoid_.sum());
  }

  void push(double rate) {
    if (count_ == 0) first_rate_ = rate;
    trapezoid_.push(count_ == 0 ? 0 : rate);
    if (predicts_) rectangle_.push(rate);
    ++count_;
  }

 private:
  Vector weights(double order, std::size_t steps, bool rectangle) {
    Vector result(steps + 1);
    double before = 1;
    for (std::size_t lag = 1; lag <= steps; ++lag) {
      const auto k = static_cast<double>(lag);
      if (rectangle) {
        result[lag] = (order + 1) * increment(k - 1, order);
        continue;
      }
      const double after = increment(k, order + 1);
      result[lag] = after - before;
      first_weights_[lag] = (order + 1) * std::pow(k, order) - before;
      before = after;
    }
    return result;
  }

  double initial_;
  double weight_;
  Vector first_weights_;
  RunningConvolution trapezoid_;
  RunningConvolution rectangle_;
  bool predicts_;
  double first_rate_ = 0;
  std::size_t count_ = 0;
};

void predict_and_correct(const std::vector<Past>& past, double time, Evaluator& rates, Vector& y) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] = past[i].predicted();
  rates.run_at(time, y);
  for (std::size_t i = 0; i < y.size(); ++i) {
    y[i] = past[i].known_part() + past[i].weight() * rates.value(i)[0];
  }
}

void solve_implicit(const std::vector<Past>& past, double time, Evaluator& rates, Vector& y) {
  const std::size_t n = y.size();
  Vector known(n);
  for (std::size_t i = 0; i < n; ++i) known[i] = past[i].known_part();
  Vector residual(n);
  for (int iteration = 0; iteration < 100; ++iteration) {
    rates.run_at(time, y, Tape::kStatePartials);
    Matrix newton = Matrix::Identity(n, n);
    for (const Partial& partial : rates.tape().by_state()) {
      const double slope = rates[partial][0];
      if (std::isfinite(slope))
        newton(partial.row, partial.column) -= past[partial.row].weight() * slope;
    }
    for (std::size_t i = 0; i < n; ++i) {
      residual[i] = known[i] + past[i].weight() * rates.value(i)[0] - y[i];
    }
    ++work_of_thread().factorizations;
    const auto correction = solve(newton, residual);
    if (!correction) break;
    bool converged = true;
    const double noise = 1e-15 * largest_magnitude(y);
    for (std::size_t i = 0; i < n; ++i) {
      y[i] += (*correction)[i];
      converged = converged && std::abs((*correction)[i]) <= 1e-10 * std::abs(y[i]) + noise;
    }
    if (converged) return;
  }
  give_up("the trapezoidal step to t = {:.6g} has no solution. Use a shorter `step`.", time);
}

class FixedStepSolver final : public Solver {
 public:
  FixedStepSolver(const System& system, double step, bool is_implicit)
      : system_(system), step_(step), is_implicit_(is_implicit) {}

  [[nodiscard]] bool differentiates() const override { return false; }

  void solve(std::span<const double> inputs, Sampler& sampler) const override {
    InitialConditions now = system_.initial_conditions(inputs);
    sampler.take_point(0, now);
    const auto steps = static_cast<std::size_t>(std::ceil(sampler.horizon() / step_ * (1 - 1e-13)));
    Vector& y = now.values;
    std::vector<Past> past;
    past.reserve(y.size());
    for (std::size_t i = 0; i < y.size(); ++i) {
      past.emplace_back(y[i], now.orders[i], step_, steps, !is_implicit_);
    }
    Evaluator rates(system_.rates, inputs);
    Vector before;
    Work& work = work_of_thread();
    for (std::size_t k = 0; k < steps; ++k) {
      const double start = static_cast<double>(k) * step_;
      const double end = static_cast<double>(k + 1) * step_;
      if (k % 64 == 0) sampler.check_for_stop();
      rates.run_at(start, y);
      for (std::size_t i = 0; i < y.size(); ++i) past[i].push(rates.value(i)[0]);
      before = y;
      (is_implicit_ ? solve_implicit : predict_and_correct)(past, end, rates, y);
      if (!all_finite(y)) {
        give_up(
            "the solution is not finite at t = {:.6g}. Use a shorter `step`, or the default "
            "solver.",
            end);
      }
      ++work.steps;
      if (sampler.wants_until(end)) take_line(start, before, y, sampler);
    }
    sampler.take_point(static_cast<double>(steps) * step_, now);
  }

 private:
  void take_line(double start, const Vector& from, const Vector& to, Sampler& sampler) const {
    LaneVector at_nodes(from.size());
    for (std::size_t i = 0; i < from.size(); ++i) {
      for (std::size_t j = 0; j < kLanes; ++j) {
        at_nodes[i][j] = std::lerp(from[i], to[i], Radau::rule().nodes[j]);
      }
    }
    sampler.take({start, step_, from, at_nodes, {}});
  }

  const System& system_;
  double step_;
  bool is_implicit_;
};

}  // namespace

std::unique_ptr<Solver> make_pece_solver(const System& system, const SolverOptions& options) {
  return std::make_unique<FixedStepSolver>(system, options.step, false);
}

std::unique_ptr<Solver> make_trapezoid_solver(const System& system, const SolverOptions& options) {
  return std::make_unique<FixedStepSolver>(system, options.step, true);
}

}  // namespace fracalib
