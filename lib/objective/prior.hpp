#pragma once

#include "support/vector.hpp"

namespace fracalib {

/// A distribution of one value. Optimisers see it as z^2 / 2, which is least at its mode.
struct Prior {
  /// Beside each is what `centre` and `width` are.
  enum class Family {
    kNormal,   ///< the mean and the standard deviation
    kLaplace,  ///< the location and the scale
    kUniform,  ///< neither
    kGamma,    ///< the shape and the rate
    kBeta,     ///< the two shapes
  };

  double centre = 0;
  double width = 1;
  bool is_on_logarithm = false;  ///< for the first two families
  Family family = Family::kNormal;
  /// Whether the mode of a prior on the logarithm is that of the value's own density.
  bool has_mode_of_value = false;
  double min = -kInfinity;  ///< of its support. A normal prior from its centre on is half-normal.
  double max = kInfinity;
  double shift = 0;  ///< of z, in a prior that is redrawn

  /// Returns NaN outside the support.
  [[nodiscard]] double z(double value) const;
  [[nodiscard]] double z_slope(double value) const;
  /// Whether z takes both signs, as it does about a mode inside the support.
  [[nodiscard]] bool is_two_sided() const;

  /// This is the density of the value itself, with all constants.
  [[nodiscard]] double log_density(double value) const;
  [[nodiscard]] double log_density_slope(double value) const;
};

}  // namespace fracalib
