#include "solver/stepper.hpp"

#include <algorithm>
#include <cmath>

#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

constexpr int kMostNewtonIterations = 10;

// A state is followed to relative accuracy down to this share of its peak: an epidemic can fall to
// 1e-13 and return, and the time of its return depends on those digits.
constexpr double kSmallestFollowed = 1e-60;

// Whether diag(limits) - |jacobian| is an M-matrix: then no mode of the system is faster than the
// limits, whatever the states' units. It is if elimination meets only positive pivots.
bool is_dominated(const Matrix& jacobian, const Vector& limits) {
  const std::size_t n = limits.size();
  Matrix m(n, n);
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i < n; ++i)
      m(i, j) = (i == j ? limits[i] : 0) - std::abs(jacobian(i, j));
  }
  for (std::size_t k = 0; k < n; ++k) {
    if (!(m(k, k) > 0)) return false;
    for (std::size_t j = k + 1; j < n; ++j) {
      const double factor = m(k, j) / m(k, k);
      for (std::size_t i = k + 1; factor != 0 && i < n; ++i) m(i, j) -= m(i, k) * factor;
    }
  }
  return true;
}

}  // namespace

Stepper::Stepper(const System& system, const BlockPattern& pattern, std::span<const double> inputs,
                 const InitialConditions& initial, std::size_t directions, double horizon,
                 double tolerance)
    : states_(initial.values.size()),
      directions_(directions),
      tolerance_(tolerance),
      initial_(initial),
      rates_(system.latched_rates, inputs),
      memory_(initial, directions, horizon),
      newton_(pattern),
      start_(initial.values),
      values_((1 + directions) * states_),
      slopes_(values_.size()),
      history_(values_.size()),
      jacobian_(rates_.tape().by_state().size()),
      corrections_(states_),
      peaks_(states_),
      floors_(states_),
      scales_(states_) {
  const Vector& derivatives = initial.value_derivatives.entries();
  start_.insert(start_.end(), derivatives.data(), derivatives.data() + directions * states_);
  for (std::size_t i = 0; i < states_; ++i) {
    peaks_[i] = std::abs(start_[i]);
    const auto same = std::find_if(orders_.begin(), orders_.end(),
                                   [&](const Order& o) { return o.value == initial.orders[i]; });
    order_of_state_.push_back(static_cast<std::size_t>(same - orders_.begin()));
    if (same != orders_.end()) continue;
    Order& order = orders_.emplace_back();
    order.value = initial.orders[i];
    Radau::rule().fractional_integral(order.value, order.integral, order.derivative);
  }
  for (const std::size_t index : order_of_state_) integrals_.push_back(&orders_[index].scaled);
}

double Stepper::attempt(double time, const StepSize& step) {
  time_ = time;
  step_ = step;
  memory_.prepare(step);
  memory_.recall(0, states_, history_);
  if (scaled_for_ != step.length) scale_integrals();
  Lanes times;
  vectorized([&]<class V>() { (V(Radau::rule().nodes) * step.length + time).store(times); });
  rates_.set_time(times);
  predict();
  return solve_stages() ? error_ratio() : kInfinity;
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
}

void Stepper::predict() {
  vectorized([&]<class V>() {
    for (std::size_t i = 0; i < states_; ++i) V::all(start_[i]).store(rates_.states()[i]);
  });
}

// An infinite slope, as of sqrt(I) at I = 0, is no use to Newton's method; 0 serves in its place.
void Stepper::evaluate(Tape::Section last) {
  rates_.run(last);
  const auto& partials = rates_.tape().by_state();
  Lanes sum;
  vectorized([&]<class V>() {
    V total;
    for (std::size_t k = 0; k < partials.size(); ++k) {
      const V slope = rates_[partials[k]];
      slope.store(jacobian_[k]);
      total = total + slope;
    }
    total.store(sum);
  });
  if (is_finite(sum)) return;
  for (Lanes& entry : jacobian_) {
    for (double& slope : entry) slope = std::isfinite(slope) ? slope : 0;
  }
}

bool Stepper::solve_stages() {
  double previous = 0;
  for (int iteration = 0; iteration < kMostNewtonIterations; ++iteration) {
    evaluate(Tape::kStatePartials);
    if (iteration == 0) set_floors();
    newton_.factorize(integrals_, jacobian_);
    const double size = newton_update();
    if (!std::isfinite(size)) return false;
    // Convergence is quadratic, so the last two corrections foretell the next.
    const bool next_is_negligible = size * size <= 0.1 * tolerance_ &&
                                    size * size * size <= 0.01 * tolerance_ * previous * previous;
    if (size <= tolerance_ || next_is_negligible) {
      last_correction_ = size;
      break;
    }
    if (iteration + 1 == kMostNewtonIterations || (iteration >= 3 && size > previous)) return false;
    previous = size;
  }
  // Correcting the rates along with the values keeps the stage equations exact, however stiff.
  vectorized([&]<class V>() {
    for (std::size_t i = 0; i < states_; ++i) {
      V(rates_.states()[i]).store(values_[i]);
      V(rates_.value(i)).store(slopes_[i]);
    }
  });
  add_jacobian_times(corrections_.data(), slopes_.data(), 1);
  return true;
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

// Returns the largest correction, relative to its state.
double Stepper::newton_update() {
  Lanes* const values = rates_.states();
  vectorized([&]<class V>() {
    for (std::size_t i = 0; i < states_; ++i) {
      (V(history_[i]) - values[i] + V::product(*integrals_[i], rates_.value(i)))
          .store(corrections_[i]);
    }
  });
  newton_.solve(corrections_.data(), 1);
  return vectorized([&]<class V>() {
    double largest = 0;
    for (std::size_t i = 0; i < states_; ++i) {
      (V(values[i]) + corrections_[i]).store(values[i]);
      if (!is_finite(values[i])) return kInfinity;
      scales_[i] = std::max(largest_magnitude(values[i]), floors_[i]);
      largest = std::max(largest, largest_magnitude(corrections_[i]) / scales_[i]);
    }
    return largest;
  });
}

// Below these sizes a state is rounding noise, from its rate's terms or from its memory, and asking
// for relative accuracy would only shrink the step for ever.
void Stepper::set_floors() {
  std::fill(floors_.begin(), floors_.end(), 0);
  std::fill(scales_.begin(), scales_.end(), 1);
  for (std::size_t k = 0; k < jacobian_.size(); ++k) {
    const Partial& partial = rates_.tape().by_state()[k];
    const double gain =
        orders_[order_of_state_[partial.row]].step_power * std::abs(jacobian_[k].back());
    floors_[partial.row] += gain * std::abs(start_[partial.column]);
    if (partial.row == partial.column) scales_[partial.row] += gain;
  }
  for (std::size_t i = 0; i < states_; ++i) {
    const double noise = floors_[i] / scales_[i] + (initial_.orders[i] < 1 ? 4 * peaks_[i] : 0);
    floors_[i] = std::max({8 * kEpsilon * noise / tolerance_, kSmallestFollowed * peaks_[i],
                           std::abs(start_[i]), 1e-280});
  }
}

double Stepper::error_ratio() const {
  double largest = 0;
  for (std::size_t i = 0; i < states_; ++i) {
    largest = std::max(largest, Radau::rule().roughness(start_[i], values_[i]) / scales_[i]);
  }
  return largest / tolerance_;
}

void Stepper::differentiate() {
  if (directions_ == 0) return;
  evaluate(Tape::kOtherPartials);
  if (last_correction_ > tolerance_) newton_.factorize(integrals_, jacobian_);
  memory_.recall(states_, values_.size(), history_);
  const Tape& tape = rates_.tape();
  const double log_step = is_fractional() ? std::log(step_.length) : 0;
  vectorized([&]<class V>() {
    for (std::size_t track = states_; track < slopes_.size(); ++track) V().store(slopes_[track]);
    for (const Partial& partial : tape.by_input()) {
      V(rates_[partial]).store(slopes_[(1 + partial.column) * states_ + partial.row]);
    }
    for (std::size_t p = 0; p < speed_.size(); ++p) {
      for (const Partial& partial : tape.by_time()) {
        Lanes& slope = slopes_[(1 + p) * states_ + partial.row];
        (V(slope) + V(rates_[partial]) * speed_[p]).store(slope);
      }
    }
    for (std::size_t p = 0; p < directions_; ++p) {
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
  newton_.solve(values_.data() + states_, directions_);
  if (!is_fractional()) return;  // only memory needs the rates' derivatives
  add_jacobian_times(values_.data() + states_, slopes_.data() + states_, directions_);
}

void Stepper::accept() {
  for (std::size_t track = 0; track < start_.size(); ++track) start_[track] = values_[track].back();
  for (std::size_t i = 0; i < states_; ++i) peaks_[i] = std::max(peaks_[i], std::abs(start_[i]));
  memory_.advance(values_, slopes_);
}

void Stepper::move_frame(const Vector& speed, const Vector& slopes) {
  Vector change = speed;
  for (std::size_t p = 0; p < speed_.size(); ++p) change[p] -= speed_[p];
  if (largest_magnitude(change) == 0) return;
  memory_.shift(change);
  for (std::size_t p = 0; p < directions_; ++p) {
    for (std::size_t i = 0; i < states_; ++i)
      start_[(1 + p) * states_ + i] += change[p] * slopes[i];
  }
  speed_ = speed;
}

double Stepper::quickest_time_scale(double time, double at_most) {
  rates_.run_at(time, states());
  evaluate(Tape::kStatePartials);
  Matrix jacobian(states_, states_);
  for (std::size_t k = 0; k < jacobian_.size(); ++k) {
    const Partial& partial = rates_.tape().by_state()[k];
    jacobian(partial.row, partial.column) = jacobian_[k][0];
  }
  Vector limits(states_);
  const auto is_slower_than = [&](int halvings) {
    const double scale = std::ldexp(at_most, -halvings);
    for (std::size_t i = 0; i < states_; ++i) limits[i] = std::pow(scale, -initial_.orders[i]);
    return is_dominated(jacobian, limits);
  };
  constexpr int kMostHalvings = 800;
  int too_few = -1;
  int enough = 0;
  while (enough < kMostHalvings && !is_slower_than(enough)) {
    too_few = enough;
    enough = std::min(2 * enough + 2, kMostHalvings);
  }
  while (enough - too_few > 1) {
    const int middle = (enough + too_few) / 2;
    (is_slower_than(middle) ? enough : too_few) = middle;
  }
  return std::ldexp(at_most, -enough);
}

}  // namespace fracalib
