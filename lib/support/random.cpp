#include "support/random.hpp"

#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>

// Boost's distributions, unlike the standard ones, draw the same numbers with every compiler.
namespace fracalib {

double Random::normal() { return boost::random::normal_distribution<>()(*this); }

double Random::gamma(double shape) { return boost::random::gamma_distribution<>(shape)(*this); }

double Random::poisson(double mean) {
  if (!(mean > 0)) return 0;
  if (mean > 1e15) return mean;
  return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(mean)(*this));
}

}  // namespace fracalib
