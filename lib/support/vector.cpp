#include "support/vector.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/vector_unit.hpp"

namespace fracalib {

double dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

bool all_finite(std::span<const double> values) {
  // Zero times a number is zero only if the number is finite.
  const std::size_t whole = values.size() - values.size() % kLanes;
  Lanes zeros;
  vectorized([&]<class V>() {
    V sum;
    for (std::size_t i = 0; i < whole; i += kLanes) sum = sum + V::load(&values[i]) * 0.0;
    sum.store(zeros);
  });
  for (std::size_t i = whole; i < values.size(); ++i) zeros[0] += values[i] * 0;
  return is_finite(zeros);
}

double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double x : values) largest = std::max(largest, std::abs(x));
  return largest;
}

double quantile(Vector values, double share) {
  if (values.empty()) return kNaN;
  const auto below =
      values.begin() + static_cast<long>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), below, values.end());
  if (below + 1 != values.end()) std::nth_element(below + 1, below + 1, values.end());
  return sorted_quantile(values, share);
}

double sorted_quantile(const Vector& ascending, double share) {
  const double rank = share * static_cast<double>(ascending.size() - 1);
  const auto below = static_cast<std::size_t>(rank);
  const std::size_t above = std::min(below + 1, ascending.size() - 1);
  return std::lerp(ascending[below], ascending[above], rank - static_cast<double>(below));
}

Vector values_at(std::span<const double> values, const Indices& places) {
  Vector chosen;
  chosen.reserve(places.size());
  for (const std::size_t place : places) chosen.push_back(values[place]);
  return chosen;
}

Indices first_indices(std::size_t count) {
  Indices indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace fracalib
