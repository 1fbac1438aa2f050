#pragma once

#include "sampling/nuts.hpp"

namespace fracalib {

/// A peak of a density, and the normal distribution that matches it there.
class Mode {
 public:
  /// `precision` is minus the second derivatives of the log density, or a positive stand-in.
  Mode(Eigen::VectorXd centre, double log_density, const Matrix& precision);

  [[nodiscard]] const Eigen::VectorXd& centre() const { return centre_; }
  /// Takes a standard normal vector to a departure from the centre.
  [[nodiscard]] const Matrix& spread() const { return spread_; }
  [[nodiscard]] double log_density() const { return log_density_; }
  [[nodiscard]] double log_volume() const { return log_volume_; }
  [[nodiscard]] double log_mass() const { return log_density_ + log_volume_; }

  [[nodiscard]] Eigen::VectorXd standardized(const Eigen::VectorXd& position) const {
    return root_ * (position - centre_);
  }

 private:
  Eigen::VectorXd centre_;
  double log_density_;
  Matrix root_;
  Matrix spread_;
  double log_volume_;
};

/// Returns the heaviest first, without those that are negligible or that no valley parts from a
/// heavier one.
std::vector<Mode> distinct_modes(const LogDensity& density, std::vector<Mode> modes);

/// Returns the one that a position belongs to.
std::size_t nearest_mode(const std::vector<Mode>& modes, const Eigen::VectorXd& position);

/// Trajectories seldom cross a valley. This Metropolis move goes to the matching place about
/// another mode, so that each gets its true share of the draws. Returns whether it was accepted.
bool jump_between_modes(const LogDensity& density, const std::vector<Mode>& modes, Site& site,
                        Random& random);

}  // namespace fracalib
