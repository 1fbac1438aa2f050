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
      rates_(system.latched_rates, inputs),
      scales_(system, initial, tolerance),
      memory_(initial, directions, ModeGrid(horizon, tolerance)),
      newton_(pattern),
      order_of_state_(states_),
      integrals_(states_),
      per_input_(directions),
      start_((1 + directions) * states_),
      values_(start_.size()),
      slopes_(values_.size()),
      history_(values_.size()),
      derivative_peaks_(values_.size()),
      jacobian_(rates_.tape().by_state().size()),
      corrections_(states_),
      gains_(states_),
      noise_(system.rooted_states.empty() ? 0 : states_) {
  std::copy(initial.values.begin(), initial.values.end(), start_.begin());
  for (std::size_t i = 0; i < states_; ++i) {
    const auto same = std::find_if(orders_.begin(), orders_.end(),
                                   [&](const Order& o) { return o.value == initial.orders[i]; });
    order_of_state_[i] = static_cast<std::size_t>(same - orders_.begin());
    if (same != orders_.end()) continue;
    Order& order = orders_.emplace_back();
    order.value = initial.orders[i];
    order.sweep_rate = order.value == 1 ? 0.1 : std::pow(0.1, order.value);
    Radau::rule().fractional_integral(order.value, order.integral, order.derivative);
  }
  for (std::size_t i = 0; i < states_; ++i) integrals_[i] = &orders_[order_of_state_[i]].scaled;
  // A switch can move with any input.
  wake(system.guards.size() > 0 ? directions : 0);
  for (std::size_t p = 0; p < directions; ++p) {
    per_input_[p] = inputs[p] == 0 ? 1 : 1 / std::abs(inputs[p]);
    for (std::size_t i = 0; i < states_; ++i) {
      start_[(1 + p) * states_ + i] = initial.value_derivatives(i, p);
      if (initial.value_derivatives(i, p) != 0 || initial.order_derivatives(i, p) != 0) wake(p + 1);
    }
  }
}

void Stepper::wake(std::size_t directions) {
  awake_ = std::max(awake_, directions);
  memory_.wake(awake_tracks());
}

void Stepper::wake_driven_directions() {
  const std::vector<Partial>& partials = rates_.tape().by_input();
  vectorized([&]<class V>() {
    for (auto last = partials.rbegin(); last != partials.rend() && last->column >= awake_; ++last) {
      if (last->column < directions_ && V((*results_)[*last]).magnitude().sum() != 0)
        awake_ = last->column + 1;
    }
  });
  memory_.wake(awake_tracks());
}

double Stepper::attempt(double time, const StepSize& step, std::span<const double> rate_noise) {
  time_ = time;
  step_ = step;
  memory_.prepare(step);
  memory_.recall(0, states_, history_);
  if (scaled_for_ != step.length) scale_integrals();
  begin_step();
  if (!solve_stages(rate_noise)) return kInfinity;
  for (const std::size_t i : system_.rooted_states)
    noise_[i] = std::max(noise_[i], tolerance_ * scales_.sizes()[i]);
  return error_ratio();
}

void Stepper::scale_integrals() {
  scaled_for_ = step_.length;
  for (Order& order : orders_) {
    order.step_power = order.value == 1 ? step_.length : std::pow(step_.length, order.value);
    vectorized([&]<class V>() {
      for (std::size_t j = 0; j < kLanes; ++j) {
        (V(order.integral[j]) * order.step_power).store(order.scaled[j]);
      }
    });
  }
  for (std::size_t i = 0; i < states_; ++i) gains_[i] = orders_[order_of_state_[i]].step_power;
}

void Stepper::reset_stages() {
  vectorized([&]<class V>() {
    for (std::size_t i = 0; i < states_; ++i) V::all(start_[i]).store(rates_.states()[i]);
  });
}

void Stepper::begin_step() {
  reset_stages();
  Lanes times;
  vectorized([&]<class V>() { (V(Radau::rule().nodes) * step_.length + time_).store(times); });
  if (system_.is_forced) {
    for (double& time : times) time = std::min(std::max(time, valid_times_.from), valid_times_.to);
  }
  if (sliding_.is_active()) return sliding_.begin_step(times);
  rates_.set_time(times);
}

void Stepper::evaluate(Tape::Section last) {
  if (sliding_.is_active()) {
    results_ = &sliding_.evaluate({rates_.states(), states_}, last);
  } else {
    rates_.run(last);
    results_ = &rates_;
  }
  keep_jacobian();
}

// An infinite slope, as of sqrt(I) at I = 0, is no use to Newton's method; 0 serves in its place.
void Stepper::keep_jacobian() {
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

void Stepper::set_floors(std::span<const double> rate_noise) {
  Vector with_sliding;
  if (sliding_.is_active()) {
    with_sliding.assign(rate_noise.begin(), rate_noise.end());
    with_sliding.resize(states_);
    for (const Sliding::Surface& surface : sliding_.surfaces()) {
      for (std::size_t i = 0; i < states_; ++i)
        with_sliding[i] += 64 * kEpsilon * largest_magnitude(surface.push[i]);
    }
    rate_noise = with_sliding;
  }
  scales_.set_floors({time_, states(), gains_, *results_, jacobian_, rate_noise});
}

bool Stepper::factorize() {
  newton_.factorize(integrals_, jacobian_);
  return !sliding_.is_active() || sliding_.factorize(newton_, integrals_);
}

void Stepper::add_jacobian_times(const Lanes* changes, Lanes* slopes, std::size_t count) const {
  const auto& partials = rates_.tape().by_state();
  vectorized([&]<class V>() {
    for (std::size_t first = 0; first < count * states_; first += states_) {
      for (std::size_t k = 0; k < partials.size(); ++k) {
        Lanes& slope = slopes[first + partials[k].row];
        (V(slope) + V(jacobian_[k]) * changes[first + partials[k].column]).store(slope);
      }
    }
  });
}

double Stepper::error_ratio() const {
  const Radau& rule = Radau::rule();
  return vectorized([&]<class V>() {
    double largest = 0;
    for (std::size_t i = 0; i < states_; ++i)
      largest = std::max(largest, rule.roughness(start_[i], V(values_[i])) / scales_.sizes()[i]);
    return largest / tolerance_;
  });
}

// A derivative is judged against its own peak, or against the change of its state by its own size.
double Stepper::derivative_error_ratio() const {
  const Radau& rule = Radau::rule();
  return vectorized([&]<class V>() {
    double largest = 0;
    for (std::size_t p = 0; p < awake_; ++p) {
      for (std::size_t i = 0; i < states_; ++i) {
        const std::size_t track = (1 + p) * states_ + i;
        const double size = std::max({std::abs(values_[track].back()), derivative_peaks_[track],
                                      scales_.sizes()[i] * per_input_[p]});
        largest = std::max(largest, rule.roughness(start_[track], V(values_[track])) / size);
      }
    }
    return largest / (kDerivativeLeeway * tolerance_);
  });
}

void Stepper::differentiate() {
  if (directions_ == 0) return;
  evaluate(rates_.tape().section_for(directions_));
  if (awake_ < directions_) wake_driven_directions();
  if (!has_fresh_factors_ && !factorize())
    give_up("the solution has no derivatives at t = {:.6g}", time_);
  memory_.recall(states_, awake_tracks(), history_);
  const Tape& tape = rates_.tape();
  const double log_step = is_fractional() ? std::log(step_.length) : 0;
  vectorized([&]<class V>() {
    for (std::size_t track = states_; track < awake_tracks(); ++track) V().store(slopes_[track]);
    for (const Partial& partial : tape.by_input()) {
      if (partial.column >= awake_) break;
      V((*results_)[partial]).store(slopes_[(1 + partial.column) * states_ + partial.row]);
    }
    for (std::size_t p = 0; p < speed_.size(); ++p) {
      for (const Partial& partial : tape.by_time()) {
        Lanes& slope = slopes_[(1 + p) * states_ + partial.row];
        (V(slope) + V((*results_)[partial]) * speed_[p]).store(slope);
      }
    }
    for (std::size_t p = 0; p < awake_; ++p) {
      for (std::size_t i = 0; i < states_; ++i) {
        const std::size_t track = (1 + p) * states_ + i;
        V side = V(history_[track]) + V::product(*integrals_[i], slopes_[track]);
        if (const double change = initial_.order_derivatives(i, p); change != 0) {
          const Order& order = orders_[order_of_state_[i]];
          side = side + (V::product(order.scaled, slopes_[i]) * log_step +
                         V::product(order.derivative, slopes_[i]) * order.step_power) *
                            change;
        }
        side.store(values_[track]);
      }
    }
  });
  newton_.solve(values_.data() + states_, awake_);
  for (std::size_t p = 0; sliding_.is_active() && p < directions_; ++p) {
    sliding_.hold_derivatives(p, speed_.empty() ? 0 : speed_[p], &values_[(1 + p) * states_]);
    sliding_.add_push(&slopes_[(1 + p) * states_]);
  }
  if (!is_fractional()) return;  // only memory needs the rates' derivatives
  add_jacobian_times(values_.data() + states_, slopes_.data() + states_, awake_);
}

void Stepper::accept() {
  too_long_for_sweeps_ *= 1.2;
  for (std::size_t track = 0; track < awake_tracks(); ++track) {
    start_[track] = values_[track].back();
    derivative_peaks_[track] = std::max(derivative_peaks_[track], std::abs(start_[track]));
  }
  scales_.accept(states());
  sliding_.accept(step_.length);
  memory_.advance(values_, slopes_);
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
  return true;
}

Vector Stepper::slopes_at(double fraction) const {
  Vector slopes(states_);
  for (std::size_t i = 0; i < states_; ++i) {
    const bool is_rate = fraction == 1 && initial_.orders[i] == 1;
    slopes[i] =
        is_rate ? slopes_[i].back() : slope_at(segment().polynomial(i), fraction) / step_.length;
  }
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

std::span<const Lanes> Stepper::jacobian_at(double time) {
  rates_.run_at(time, states(), Tape::kStatePartials);
  results_ = &rates_;
  keep_jacobian();
  return jacobian_;
}

}  // namespace fracalib
