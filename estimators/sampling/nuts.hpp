#pragma once

#include <functional>

#include "support/matrix.hpp"
#include "support/random.hpp"

namespace fracalib {

/// The logarithm of a density, up to a constant, and its gradient. Minus infinity where it cannot
/// be computed. Threads may call it at once.
using LogDensity =
    std::function<double(const Eigen::VectorXd& position, Eigen::VectorXd& gradient)>;

/// A position, and the density there.
struct Site {
  Site(const LogDensity& density, Eigen::VectorXd where)
      : position(std::move(where)), log_density(density(position, gradient)) {}

  Eigen::VectorXd position;
  Eigen::VectorXd gradient;
  double log_density;
};

struct Dynamics {
  /// Takes a standard normal vector to one with about the target's covariance: the dense metric.
  const Matrix& spread;
  double step;
  int most_depth;  ///< a trajectory has under 2^depth steps
};

struct Transition {
  double acceptance = 0;  ///< the mean over its steps
  std::size_t steps = 0;
  int depth = 0;
  bool has_diverged = false;
  bool has_failed = false;    ///< whether it ended where there is no density
  bool is_cut_short = false;  ///< by the limit on its depth
};

/// Moves `site` by one transition of the No-U-Turn sampler (Hoffman and Gelman, 2014), in its
/// multinomial form (Betancourt, 2017).
Transition no_u_turn(const LogDensity& density, const Dynamics& dynamics, Site& site,
                     Random& random);

Eigen::VectorXd standard_normal(Eigen::Index size, Random& random);

}  // namespace fracalib
