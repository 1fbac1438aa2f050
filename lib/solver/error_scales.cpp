#include "solver/error_scales.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

// A state is followed to relative accuracy down to this share of its peak: an epidemic can fall to
// 1e-13 and return, and the time of its return depends on those digits.
constexpr double kSmallestFollowed = 1e-60;

// A state under a root can reach 0, or settle near it, faster than time is resolved: to this share.
constexpr double kTimeResolution = 1e-12;

}  // namespace

ErrorScales::ErrorScales(const System& system, const InitialConditions& initial, double tolerance)
    : system_(system),
      orders_(initial.orders),
      tolerance_(tolerance),
      scales_(orders_.size()),
      sizes_(orders_.size()) {
  accept(initial.values);
}

void ErrorScales::set_floors(const Step& step) {
  for (Scale& scale : scales_) {
    scale.inflow_noise = scale.allowed = 0;
    scale.damping = 1;
  }
  const auto& partials = step.rates.tape().by_state();
  for (std::size_t k = 0; k < partials.size(); ++k) {
    const Partial& partial = partials[k];
    const double gain = step.gains[partial.row] * std::abs(step.jacobian[k].back());
    scales_[partial.row].inflow_noise += gain * std::abs(step.start[partial.column]);
    if (partial.row != partial.column) continue;
    scales_[partial.row].damping += gain;
    scales_[partial.row].is_damped = step.jacobian[k].back() < 0;
  }
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    const double memory_noise = orders_[i] < 1 ? 4 * scales_[i].peak : 0;
    const double noise =
        8 * kEpsilon * (scales_[i].inflow_noise / scales_[i].damping + memory_noise);
    scales_[i].floor = std::max({noise / tolerance_, kSmallestFollowed * scales_[i].peak,
                                 std::abs(step.start[i]), scales_[i].lasting_floor});
  }
  if (!step.rate_noise.empty()) allow_rate_noise(step);
  if (!step.state_noise.empty()) allow_state_noise(step);
  for (const std::size_t i : system_.rooted_states) {
    const double rate = step.rates.value(i)[0];
    const bool nears_zero = (rate < 0) != (step.start[i] < 0);
    if (!(nears_zero || scales_[i].is_damped) || orders_[i] < 1) continue;
    scales_[i].floor =
        std::max(scales_[i].floor, kTimeResolution * step.time * std::abs(rate) / tolerance_);
  }
}

void ErrorScales::allow(std::size_t state, double noise) {
  const double floor = noise / tolerance_;
  scales_[state].floor = std::max(scales_[state].floor, floor);
  scales_[state].allowed = std::max(scales_[state].allowed, floor);
}

// Returns whether the state is then mostly noise.
bool ErrorScales::take_noise(const Step& step, std::size_t state, double rate_noise) {
  allow(state, step.gains[state] * rate_noise / scales_[state].damping);
  return scales_[state].floor != std::abs(step.start[state]);
}

void ErrorScales::allow_rate_noise(const Step& step) {
  Vector before;
  Indices noisy;
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    before.push_back(scales_[i].floor);
    if (take_noise(step, i, 2 * step.rate_noise[i])) noisy.push_back(i);
  }
  spread_noise(step, std::move(noisy));
  for (std::size_t i = 0; i < scales_.size(); ++i)
    is_noise_felt_ = is_noise_felt_ || scales_[i].allowed > 0.01 * before[i];
}

void ErrorScales::allow_state_noise(const Step& step) {
  Indices noisy;
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    if (step.state_noise[i] <= tolerance_ * std::abs(step.start[i])) continue;
    allow(i, step.state_noise[i]);
    noisy.push_back(i);
  }
  spread_noise(step, std::move(noisy));
}

// A state that is mostly noise passes it on to those that it feeds, so the list grows.
void ErrorScales::spread_noise(const Step& step, Indices noisy) {
  if (noisy.empty()) return;
  std::vector<bool> is_listed(scales_.size());
  for (const std::size_t i : noisy) is_listed[i] = true;
  const auto& partials = step.rates.tape().by_state();
  for (std::size_t done = 0; done < noisy.size();) {
    const std::size_t source = noisy[done++];
    for (std::size_t k = 0; k < partials.size(); ++k) {
      const std::size_t fed = partials[k].row;
      if (partials[k].column != source || fed == source) continue;
      const double noise = std::abs(step.jacobian[k].back()) * scales_[source].floor * tolerance_;
      if (!take_noise(step, fed, noise) || is_listed[fed]) continue;
      is_listed[fed] = true;
      noisy.push_back(fed);
    }
  }
}

void ErrorScales::accept(std::span<const double> states) {
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    scales_[i].peak = std::max(scales_[i].peak, std::abs(states[i]));
    if (orders_[i] < 1)
      scales_[i].lasting_floor = std::max(scales_[i].lasting_floor, scales_[i].allowed);
  }
}

Vector ErrorScales::peaks() const {
  Vector peaks(sizes_.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) peaks[i] = std::max(scales_[i].peak, sizes_[i]);
  return peaks;
}

}  // namespace fracalib
