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
      peaks_(orders_.size()),
      floors_(peaks_),
      lasting_floors_(peaks_.size(), 1e-280),
      allowed_(peaks_),
      sizes_(peaks_),
      inflow_noise_(peaks_),
      damping_(peaks_),
      is_damped_(peaks_.size()) {
  accept(initial.values);
}

void ErrorScales::set_floors(const Step& step) {
  std::fill(inflow_noise_.begin(), inflow_noise_.end(), 0);
  std::fill(allowed_.begin(), allowed_.end(), 0);
  std::fill(damping_.begin(), damping_.end(), 1);
  const auto& partials = step.rates.tape().by_state();
  for (std::size_t k = 0; k < partials.size(); ++k) {
    const Partial& partial = partials[k];
    const double gain = step.gains[partial.row] * std::abs(step.jacobian[k].back());
    inflow_noise_[partial.row] += gain * std::abs(step.start[partial.column]);
    if (partial.row != partial.column) continue;
    damping_[partial.row] += gain;
    is_damped_[partial.row] = step.jacobian[k].back() < 0 ? 1 : 0;
  }
  for (std::size_t i = 0; i < floors_.size(); ++i) {
    const double memory_noise = orders_[i] < 1 ? 4 * peaks_[i] : 0;
    const double noise = 8 * kEpsilon * (inflow_noise_[i] / damping_[i] + memory_noise);
    floors_[i] = std::max({noise / tolerance_, kSmallestFollowed * peaks_[i],
                           std::abs(step.start[i]), lasting_floors_[i]});
  }
  if (!step.rate_noise.empty()) allow_rate_noise(step);
  for (const std::size_t i : system_.rooted_states) {
    const double rate = step.rates.value(i)[0];
    const bool nears_zero = (rate < 0) != (step.start[i] < 0);
    if (!(nears_zero || is_damped_[i] != 0) || orders_[i] < 1) continue;
    floors_[i] = std::max(floors_[i], kTimeResolution * step.time * std::abs(rate) / tolerance_);
  }
}

void ErrorScales::allow(std::size_t state, double noise) {
  const double floor = noise / tolerance_;
  floors_[state] = std::max(floors_[state], floor);
  allowed_[state] = std::max(allowed_[state], floor);
}

// A state that is mostly noise passes it on to those that it feeds.
void ErrorScales::allow_rate_noise(const Step& step) {
  std::vector<std::size_t> noisy;
  std::vector<bool> is_listed(floors_.size());
  const auto take = [&](std::size_t i, double rate_noise) {
    const double before = floors_[i];
    allow(i, step.gains[i] * rate_noise / damping_[i]);
    is_noise_felt_ = is_noise_felt_ || allowed_[i] > 0.01 * before;
    if (is_listed[i] || floors_[i] == std::abs(step.start[i])) return;
    is_listed[i] = true;
    noisy.push_back(i);
  };
  for (std::size_t i = 0; i < floors_.size(); ++i) take(i, 2 * step.rate_noise[i]);
  const auto& partials = step.rates.tape().by_state();
  // The list grows as the noise spreads.
  for (std::size_t done = 0; done < noisy.size();) {
    const std::size_t source = noisy[done++];
    for (std::size_t k = 0; k < partials.size(); ++k) {
      if (partials[k].column != source || partials[k].row == source) continue;
      take(partials[k].row, std::abs(step.jacobian[k].back()) * floors_[source] * tolerance_);
    }
  }
}

void ErrorScales::accept(std::span<const double> states) {
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    peaks_[i] = std::max(peaks_[i], std::abs(states[i]));
    if (orders_[i] < 1) lasting_floors_[i] = std::max(lasting_floors_[i], allowed_[i]);
  }
}

Vector ErrorScales::peaks() const {
  Vector peaks = peaks_;
  for (std::size_t i = 0; i < peaks.size(); ++i) peaks[i] = std::max(peaks[i], sizes_[i]);
  return peaks;
}

}  // namespace fracalib
