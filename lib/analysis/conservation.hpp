#pragma once

#include <span>
#include <string>
#include <vector>

#include "model/system.hpp"

namespace fracalib {

/// Returns a basis of the weights c for which the sum of c[i] rate[i] is 0 everywhere.
std::vector<Vector> linear_invariants(const System& system, std::span<const double> inputs);

/// Returns which states some rate depends on. The others only count.
std::vector<bool> states_with_effect(const System& system);

/// Returns the populations that the rates conserve from the initial state on, as weights. Besides
/// the invariants, that is a total whose births balance its deaths.
std::vector<Vector> conserved_totals(const System& system, std::span<const double> inputs);

/// "S + I + R".
std::string total_text(const Vector& weights, const Names& states);

}  // namespace fracalib
