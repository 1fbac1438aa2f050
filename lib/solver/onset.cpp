#include "solver/onset.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {

Onset::Onset(const System& system, Vector orders)
    : pattern_(system.latched_rates.by_state()), orders_(std::move(orders)) {
  for (const DelayedState& delayed : system.delays) orders_[delayed.state] = 0;
}

// Whether diag(time^-order) - |Jacobian| is an M-matrix: then no mode of the system is faster,
// whatever the states' units. It is if elimination meets only positive pivots.
bool Onset::is_slower_than(double time) {
  const std::size_t n = orders_.size();
  Matrix& m = workspace_;
  m.setZero(n, n);
  for (std::size_t i = 0; i < n; ++i) {
    const bool repeats = i > 0 && orders_[i] == orders_[i - 1];
    m(i, i) = repeats ? m(i - 1, i - 1) : std::pow(time, -orders_[i]);
  }
  for (std::size_t k = 0; k < pattern_.size(); ++k) {
    // A loop of delays alone would look quick at every scale.
    const auto [row, column, slot] = pattern_[k];
    if (orders_[row] > 0 || orders_[column] > 0) m(row, column) -= slopes_[k];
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

void Onset::begin(double at_most, std::span<const Lanes> jacobian) {
  slopes_.resize(jacobian.size());
  for (std::size_t k = 0; k < slopes_.size(); ++k) slopes_[k] = std::abs(jacobian[k].back());
  const auto suffices = [&](int halvings) {
    return is_slower_than(std::ldexp(at_most, -halvings));
  };
  constexpr int kMostHalvings = 800;
  int too_few = -1;
  int enough = 0;
  while (enough < kMostHalvings && !suffices(enough)) {
    too_few = enough;
    enough = std::min(2 * enough + 2, kMostHalvings);
  }
  while (enough - too_few > 1) {
    const int middle = (enough + too_few) / 2;
    (suffices(middle) ? enough : too_few) = middle;
  }
  length_ = std::ldexp(at_most, -enough);
}

void Onset::review(std::span<const Lanes> jacobian) {
  for (std::size_t k = 0; k < slopes_.size(); ++k) {
    if (std::abs(jacobian[k].back()) > 4 * slopes_[k]) return begin(length_, jacobian);
  }
}

}  // namespace fracalib
