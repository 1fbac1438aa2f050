#pragma once

#include <cmath>
#include <functional>
#include <numbers>

#include "support/vector.hpp"

namespace fracalib {

/// A normal distribution of a value, or of its logarithm.
struct Prior {
  double centre = 0;
  double width = 1;
  bool is_on_logarithm = false;

  [[nodiscard]] double z(double value) const {
    return ((is_on_logarithm ? std::log(value) : value) - centre) / width;
  }
  [[nodiscard]] double z_slope(double value) const {
    return 1 / (is_on_logarithm ? value : 1) / width;
  }

  /// The log density of the value itself is this, less z^2 / 2.
  [[nodiscard]] double log_normalizer(double value) const {
    return std::log(z_slope(value) / std::sqrt(2 * std::numbers::pi));
  }
  [[nodiscard]] double log_normalizer_slope(double value) const {
    return is_on_logarithm ? -1 / value : 0;
  }
};

/// A prior on a function of a few parameters. It adds z^2 / 2 to the negative log-likelihood.
struct Penalty {
  Indices axes;
  /// Of the values on those axes. Fills in the derivatives by them, unless `slopes` is null.
  std::function<double(const Vector& values, Vector* slopes)> quantity;
  Prior prior;
  bool is_on_latent = false;  ///< and so part of the model, not a belief about a parameter

  static Penalty on_axis(std::size_t axis, const Prior& prior) {
    const auto itself = [](const Vector& values, Vector* slopes) {
      if (slopes != nullptr) *slopes = {1};
      return values[0];
    };
    return {{axis}, itself, prior};
  }
};

}  // namespace fracalib
