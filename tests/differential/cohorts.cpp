// The reference for `RandomFlows`. It uses nothing of the solver: only each distribution's
// survival function, on an even grid, in sums over the whole past.

#include "differential/random_flows.hpp"

namespace fracalib::differential {
namespace {

// Those who are bound for one exit. They entered at time 0, or in the middle of a step.
struct Cohorts {
  Cohorts(const RandomFlows::Wait& wait, double step, std::size_t steps)
      : at_ends{1}, at_middles{1} {
    for (std::size_t k = 1; k <= steps; ++k) {
      at_ends.push_back(wait.remaining(step * static_cast<double>(k)));
      at_middles.push_back(wait.remaining(step * (static_cast<double>(k) - 0.5)));
    }
  }

  // Returns how many of them reach the end of their wait in step n, which counts from 0.
  [[nodiscard]] double leaving_of_earlier(std::size_t n) const {
    double sum = first * (at_ends[n] - at_ends[n + 1]);
    for (std::size_t k = 0; k < n; ++k)
      sum += entered[k] * (at_middles[n - k] - at_middles[n - k + 1]);
    return sum;
  }

  Vector at_ends;
  Vector at_middles;  // 1, and then the share who remain after half a step, one and a half, ...
  double first = 0;
  Vector entered;  // each over the share who had escaped the other exits by then
};

class CohortSolver {
 public:
  CohortSolver(const RandomFlows& model, int steps_per_grain)
      : model_(model),
        step_(RandomFlows::kGrain / steps_per_grain),
        steps_(static_cast<std::size_t>(std::lround(RandomFlows::kHorizon / step_))),
        delay_(model.delay, step_, steps_),
        exposure_(model.states.size()) {
    Vector& initial = path_.emplace_back();
    for (const RandomFlows::State& state : model.states) {
      initial.push_back(state.initial);
      std::vector<Cohorts>& own = cohorts_.emplace_back();
      for (const RandomFlows::Exit& exit : state.exits) {
        own.emplace_back(exit.wait, step_, steps_);
        own.back().first = state.initial * share_of(state, own.size() - 1, 0);
      }
    }
  }

  Matrix solve() {
    const auto per_time = static_cast<std::size_t>(std::lround(1 / step_));
    Matrix result(steps_ / per_time, model_.states.size());
    for (std::size_t n = 0; n < steps_; ++n) {
      advance(n);
      if ((n + 1) % per_time == 0) result.row(n / per_time) = as_column(path_.back());
    }
    return result;
  }

 private:
  [[nodiscard]] double share_of(const RandomFlows::State& state, std::size_t exit,
                                double time) const {
    if (state.exits.size() == 1) return 1;
    return exit == 0 ? model_.share_at(time) : 1 - model_.share_at(time);
  }

  [[nodiscard]] double middle_of(std::size_t state, long n) const {
    return n < 0 ? path_[0][state] : (path_[n][state] + path_[n + 1][state]) / 2;
  }

  // The step is implicit, and is repeated until it settles.
  void advance(std::size_t n) {
    constexpr int kRepeats = 12;
    const std::size_t count = model_.states.size();
    const auto now = static_cast<long>(n);
    const auto [present, lagged, spread] = model_.infectious;
    double earlier_force = 0.01 + middle_of(lagged, now - std::lround(model_.lag / step_));
    for (std::size_t k = 0; k < n; ++k)
      earlier_force += middle_of(spread, static_cast<long>(k)) *
                       (delay_.at_middles[n - k] - delay_.at_middles[n - k + 1]);
    std::vector<Vector> due(count);
    for (std::size_t i = 0; i < count; ++i) {
      for (Cohorts& cohorts : cohorts_[i]) {
        due[i].push_back(cohorts.leaving_of_earlier(n));
        cohorts.entered.push_back(0);
      }
    }
    path_.push_back(path_.back());
    Vector hazards(count);
    for (int repeat = 0; repeat < kRepeats; ++repeat) {
      const double force = earlier_force + middle_of(present, now) +
                           middle_of(spread, now) * (1 - delay_.at_middles[1]);
      Vector entering(count);
      entering[1] = step_ * model_.beta * middle_of(0, now) * force;
      Vector next = path_[n];
      next[0] -= entering[1];
      for (std::size_t i = 1; i < count; ++i) {
        const RandomFlows::State& state = model_.states[i];
        hazards[i] = step_ * state.hazard * (1 + middle_of(count - 1, now));
        const double escaped = std::exp(-exposure_[i] - hazards[i] / 2);
        next[i] += entering[i] - hazards[i] * middle_of(i, now);
        entering[0] += hazards[i] * middle_of(i, now);
        for (std::size_t k = 0; k < state.exits.size(); ++k) {
          Cohorts& cohorts = cohorts_[i][k];
          cohorts.entered[n] =
              entering[i] * share_of(state, k, step_ * (static_cast<double>(n) + 0.5)) / escaped;
          const double leaving =
              escaped * (due[i][k] + cohorts.entered[n] * (1 - cohorts.at_middles[1]));
          next[i] -= leaving;
          entering[state.exits[k].to] += leaving;
        }
      }
      next[0] += entering[0];
      path_.back() = next;
    }
    for (std::size_t i = 0; i < count; ++i) exposure_[i] += hazards[i];
  }

  const RandomFlows& model_;
  double step_;
  std::size_t steps_;
  Cohorts delay_;
  std::vector<std::vector<Cohorts>> cohorts_;  // by state and exit
  Vector exposure_;                            // the integral of each state's hazard
  std::vector<Vector> path_;
};

}  // namespace

Matrix follow_cohorts(const RandomFlows& model, int steps_per_grain) {
  return CohortSolver(model, steps_per_grain).solve();
}

}  // namespace fracalib::differential
