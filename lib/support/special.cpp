#include "support/special.hpp"

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/polygamma.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <boost/math/tools/toms748_solve.hpp>

namespace fracalib {
namespace {

namespace policies = boost::math::policies;
using Policy = policies::policy<
    policies::promote_double<false>, policies::overflow_error<policies::ignore_error>,
    policies::domain_error<policies::ignore_error>, policies::pole_error<policies::ignore_error>>;
using Student = boost::math::students_t_distribution<double, Policy>;

}  // namespace

// std::lgamma writes a global sign, so threads cannot share it.
double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

double digamma(double x) { return boost::math::digamma(x, Policy()); }

double trigamma(double x) { return boost::math::trigamma(x, Policy()); }

double polygamma(int derivative, double x) {
  return boost::math::polygamma(derivative, x, Policy());
}

double gamma_share(double shape, double x) {
  return std::isinf(x) ? 1 : boost::math::gamma_p(shape, x, Policy());
}

double gamma_quantile(double shape, double share) {
  return boost::math::gamma_p_inv(shape, share, Policy());
}

double beta_share(double a, double b, double x) { return boost::math::ibeta(a, b, x, Policy()); }

double beta_quantile(double a, double b, double share) {
  return boost::math::ibeta_inv(a, b, share, Policy());
}

double normal_quantile(double share) {
  return quantile(boost::math::normal_distribution<double, Policy>(), share);
}

double two_sided_quantile(double level, double freedom) {
  return quantile(Student(freedom), (1 + level) / 2);
}

double upper_tail(double x, double freedom) { return cdf(complement(Student(freedom), x)); }

double upper_tail_of_squares(double x, double count, double freedom) {
  if (count == 0) return 0;
  return std::isinf(freedom)
             ? boost::math::gamma_q(count / 2, x / 2, Policy())
             : boost::math::ibeta(freedom / 2, count / 2, freedom / (freedom + x), Policy());
}

double find_root(const std::function<double(double)>& f, double low, double high, double at_low,
                 double at_high, double tolerance) {
  std::uintmax_t most_steps = 100;
  const auto is_close = [&](double a, double b) { return std::abs(a - b) <= tolerance; };
  const auto [a, b] = boost::math::tools::toms748_solve(f, low, high, at_low, at_high, is_close,
                                                        most_steps, Policy());
  return (a + b) / 2;
}

}  // namespace fracalib
