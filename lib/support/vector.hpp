#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "fracalib/results.hpp"

namespace fracalib {

using Vector = std::vector<double>;
using Indices = std::vector<std::size_t>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

double dot(std::span<const double> a, std::span<const double> b);
bool all_finite(std::span<const double> values);
double largest_magnitude(std::span<const double> values);

/// Takes values in any order, and interpolates between ranks.
double quantile(Vector values, double share);
double sorted_quantile(const Vector& ascending, double share);

/// Returns the values at these places.
Vector values_at(std::span<const double> values, const Indices& places);

/// 0, 1, ..., count - 1.
Indices first_indices(std::size_t count);

}  // namespace fracalib
