#pragma once

#include "support/vector.hpp"

namespace fracalib {

/// These are as Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021) define them. They are NaN
/// for draws that are too few, or all alike.
struct Convergence {
  double rhat = kNaN;  ///< rank-normalised and split; the greater of those for centre and spread
  double ess_bulk = kNaN;
  double ess_tail = kNaN;  ///< the lesser of those for the 5% and 95% quantiles
};

/// `draws` are those of one value, chain after chain.
Convergence convergence_of(const Vector& draws, std::size_t chains);

}  // namespace fracalib
