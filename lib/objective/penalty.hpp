#pragma once

#include <functional>

#include "objective/prior.hpp"

namespace fracalib {

/// A prior on a function of a few parameters. It adds z^2 / 2 to the negative log-likelihood.
struct Penalty {
  Indices axes;
  /// This takes the values on those axes. It fills in the derivatives by them, unless `slopes` is
  /// null.
  std::function<double(const Vector& values, Vector* slopes)> quantity;
  Prior prior;
  bool is_on_latent = false;  ///< and so part of the model, not a belief about a parameter
  bool is_on_axis = false;    ///< whether the quantity is the value on its one axis

  static Penalty on_axis(std::size_t axis, const Prior& prior) {
    const auto itself = [](const Vector& values, Vector* slopes) {
      if (slopes != nullptr) *slopes = {1};
      return values[0];
    };
    return {{axis}, itself, prior, false, true};
  }
};

}  // namespace fracalib
