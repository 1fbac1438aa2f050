#include "solver/stepper.hpp"

#include <algorithm>
#include <cmath>

#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

// Derivatives are usually as smooth as the states, and should then leave the steps as they are.
constexpr double kDerivativeLeeway = 30;

}  // namespace

Stepper::Stepper(const System& system, const BlockPattern& pattern, std::span<const double> inputs,
                 const InitialConditions& initial, std::size_t directions, double horizon,
                 double tolerance)
    : system_(system),
      states_(initial.values.size()),
      directions_(directions),
      tolerance_(tolerance),
      initial_(initial),
      kernels_(initial.orders, system.kernel),
      memory_(initial, kernels_, directions, ModeGrid(horizon, tolerance)),
      stages_(system, pattern, inputs, initial, kernels_, tolerance),
      per_input_(directions),
      start_((1 + directions) * states_),
      values_(start_.size()),
      slopes_(values_.size()),
      history_(values_.size()),
      derivative_peaks_(values_.size()),
      noise_(system.rooted_states.empty() ? 0 : states_) {
  std::copy(initial.values.begin(), initial.values.end(), start_.begin());
  // A switch or an event can move with any input.
  activate(system.guards.size() > 0 || !system.events.empty() ? directions : 0);
  for (std::size_t p = 0; p < directions; ++p) {
    per_input_[p] = inputs[p] == 0 ? 1 : 1 / std::abs(inputs[p]);
    for (std::size_t i = 0; i < states_; ++i) {
      start_[(1 + p) * states_ + i] = initial.value_derivatives(i, p);
      if (initial.value_derivatives(i, p) != 0 || initial.order_derivatives(i, p) != 0)
        activate(p + 1);
    }
  }
  if (system.delays.empty()) return;
  delays_ = std::make_unique<Delays>(system, inputs, solution(), std::ranges::min(initial.orders),
                                     tolerance);
  activate(delays_->driven_directions());
  // A lag's derivative takes the slopes of past steps, which do not quite meet. Those of the states
  // that it feeds are continuous, and are judged.
  for (const DelayedState& delayed : system.delays) {
    for (std::size_t p = 0; p < directions && delayed.family == WaitingTime::Family::kFixed; ++p)
      derivative_peaks_[(1 + p) * states_ + delayed.state] = kInfinity;
  }
}

void Stepper::activate(std::size_t directions) {
  active_ = std::max(active_, directions);
  memory_.activate(active_components());
}

void Stepper::activate_driven_directions() {
  const std::vector<Partial>& partials = rates().tape().by_input();
  vectorized([&]<class V>() {
    for (auto last = partials.rbegin(); last != partials.rend() && last->column >= active_;
         ++last) {
      if (last->column < directions_ && V(stages_.results()[*last]).magnitude().sum() != 0)
        active_ = last->column + 1;
    }
  });
  memory_.activate(active_components());
}

double Stepper::attempt(double time, const StepSize& step, std::span<const double> rate_noise) {
  time_ = time;
  step_ = step;
  if (delays_ && delays_->is_unbalanced(states())) {
    Matrix balanced = solution();
    delays_->rebalance(time, balanced);
    jump_to(balanced);
  }
  memory_.prepare(step);
  memory_.recall(0, states_, history_);
  kernels_.scale_to(step.length);
  if (delays_ && !prepare_delays()) return kInfinity;
  stages_.setup({time, step.length, states(), valid_times_, rate_noise,
                 delays_ ? delays_->noise() : std::span<const double>()});
  if (!stages_.solve(history_.data(), values_.data(), slopes_.data())) return kInfinity;
  for (const std::size_t i : system_.rooted_states)
    noise_[i] = std::max(noise_[i], tolerance_ * scales().sizes()[i]);
  return delays_ ? error_ratio_with_delays() : error_ratio();
}

bool Stepper::prepare_delays() {
  Lanes times;
  for (std::size_t i = 0; i < kLanes; ++i) {
    times[i] = std::min(std::max(time_ + Radau::rule().nodes[i] * step_.length, valid_times_.from),
                        valid_times_.to);
  }
  return delays_->prepare({time_, step_.length, times, 1 + active_}, kernels_, history_);
}

double Stepper::error_ratio_with_delays() {
  if (delays_->review(values_, slopes_, start_) && error_ratio() > 1)
    stages_.measure_again(values_.data());
  return std::max(error_ratio(),
                  delays_->error(values_, slopes_, start_, scales().sizes()) / tolerance_);
}

double Stepper::error_ratio() const {
  const Radau& rule = Radau::rule();
  return vectorized([&]<class V>() {
    double largest = 0;
    for (std::size_t i = 0; i < states_; ++i)
      largest = std::max(largest, rule.roughness(start_[i], V(values_[i])) / scales().sizes()[i]);
    return largest / tolerance_;
  });
}

// A derivative is judged against its own peak, or against the change of its state by its own size.
double Stepper::derivative_error_ratio() const {
  const Radau& rule = Radau::rule();
  return vectorized([&]<class V>() {
    double largest = 0;
    for (std::size_t p = 0; p < active_; ++p) {
      for (std::size_t i = 0; i < states_; ++i) {
        const std::size_t component = (1 + p) * states_ + i;
        const double size =
            std::max({std::abs(values_[component].back()), derivative_peaks_[component],
                      scales().sizes()[i] * per_input_[p]});
        largest =
            std::max(largest, rule.roughness(start_[component], V(values_[component])) / size);
      }
    }
    return largest / (kDerivativeLeeway * tolerance_);
  });
}

void Stepper::differentiate() {
  if (directions_ == 0) return;
  const Tape& tape = rates().tape();
  stages_.linearize(tape.section_for(directions_));
  const Evaluator& results = stages_.results();
  if (active_ < directions_) activate_driven_directions();
  memory_.recall(states_, active_components(), history_);
  if (delays_) delays_->differentiate(1 + active_, slopes_, history_);
  const double log_step = is_fractional() ? std::log(step_.length) : 0;
  vectorized([&]<class V>() {
    for (std::size_t component = states_; component < active_components(); ++component)
      V().store(slopes_[component]);
    for (const Partial& partial : tape.by_input()) {
      if (partial.column >= active_) break;
      V(results[partial]).store(slopes_[(1 + partial.column) * states_ + partial.row]);
    }
    for (std::size_t p = 0; p < speed_.size(); ++p) {
      for (const Partial& partial : tape.by_time()) {
        Lanes& slope = slopes_[(1 + p) * states_ + partial.row];
        (V(slope) + V(results[partial]) * speed_[p]).store(slope);
      }
    }
    for (std::size_t p = 0; p < active_; ++p) {
      for (std::size_t i = 0; i < states_; ++i) {
        const std::size_t component = (1 + p) * states_ + i;
        V side = V(history_[component]) + V::product(kernels_.local(i), slopes_[component]);
        if (const double change = initial_.order_derivatives(i, p); change != 0)
          side = side + kernels_[i].local_by_order<V>(slopes_[i], log_step) * change;
        side.store(values_[component]);
      }
    }
  });
  if (!stages_.solve_linear(values_.data() + states_, active_))
    give_up("the solution has no derivatives at t = {:.6g}", time_);
  for (std::size_t p = 0; sliding().is_active() && p < directions_; ++p) {
    sliding().hold_derivatives(p, speed_.empty() ? 0 : speed_[p], &values_[(1 + p) * states_]);
    sliding().add_push(&slopes_[(1 + p) * states_]);
  }
  if (delays_) delays_->review_derivatives(values_, start_);
  if (!is_fractional() && !delays_) return;  // only memory needs the rates' derivatives
  stages_.add_jacobian_times(values_.data() + states_, slopes_.data() + states_, active_);
}

void Stepper::accept() {
  for (std::size_t component = 0; component < active_components(); ++component) {
    start_[component] = values_[component].back();
    derivative_peaks_[component] =
        std::max(derivative_peaks_[component], std::abs(start_[component]));
  }
  stages_.accept(states());
  memory_.advance(values_, slopes_);
  if (delays_) delays_->accept(slopes_, states());
}

void Stepper::jump_to(const Matrix& solution) {
  for (std::size_t component = 0; component < start_.size(); ++component) {
    const double value = solution.data()[component];
    if (value != start_[component])
      memory_.jump(component, std::exchange(start_[component], value), value);
  }
  stages_.accept(states());
}

bool Stepper::move_frame(const Vector& speed, const Vector& slopes) {
  Vector change = speed;
  for (std::size_t p = 0; p < speed_.size(); ++p) change[p] -= speed_[p];
  if (largest_magnitude(change) == 0) return false;
  memory_.shift(change);
  for (std::size_t p = 0; p < directions_; ++p) {
    for (std::size_t i = 0; i < states_; ++i)
      start_[(1 + p) * states_ + i] += change[p] * slopes[i];
  }
  speed_ = speed;
  if (delays_) delays_->enter_frame(speed);
  return true;
}

Vector Stepper::slopes_at(double fraction) const {
  Vector slopes(states_);
  for (std::size_t i = 0; i < states_; ++i) {
    const bool is_rate = fraction == 1 && initial_.orders[i] == 1;
    slopes[i] =
        is_rate ? slopes_[i].back() : slope_at(segment().polynomial(i), fraction) / step_.length;
  }
  for (const DelayedState& delayed : system_.delays)
    slopes[delayed.state] = slope_at(segment().polynomial(delayed.state), fraction) / step_.length;
  return slopes;
}

void Stepper::end_derivatives(const Vector& slopes, Matrix& derivatives) const {
  for (std::size_t p = 0; p < directions_; ++p) {
    for (std::size_t i = 0; i < states_; ++i) {
      derivatives(i, p) =
          values_[(1 + p) * states_ + i].back() - (speed_.empty() ? 0 : speed_[p] * slopes[i]);
    }
  }
}

}  // namespace fracalib
