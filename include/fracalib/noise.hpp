#pragma once

#pragma GCC visibility push(default)
namespace fracalib {

/// How observations scatter around their predictions. Beside each is what its size means.
enum class NoiseFamily {
  kNormal,      ///< the standard deviation
  kLognormal,   ///< the standard deviation of the logarithm
  kLaplace,     ///< the scale, which is the mean absolute error
  kPoisson,     ///< it has none
  kNegbin,      ///< the dispersion k, for a variance of m + m^2 / k
  kLogLaplace,  ///< the scale of the logarithm
};

}  // namespace fracalib
#pragma GCC visibility pop
