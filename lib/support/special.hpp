#pragma once

#include <functional>

/// Boost.Math's functions, behind a light header.
namespace fracalib {

double log_gamma(double x);
double digamma(double x);
double trigamma(double x);
/// Returns that derivative of the digamma function.
double polygamma(int derivative, double x);

/// Returns the share of a gamma distribution of rate 1 that lies below x, and the inverse of that.
double gamma_share(double shape, double x);
double gamma_quantile(double shape, double share);
/// These are the same for a beta distribution.
double beta_share(double a, double b, double x);
double beta_quantile(double a, double b, double share);

/// Returns the x that a standard normal value stays below with this probability.
double normal_quantile(double share);
/// Returns the x that |X| stays below with probability `level`, for Student's t. Infinite `freedom`
/// gives the normal distribution.
double two_sided_quantile(double level, double freedom);
/// Returns the probability that X exceeds x.
double upper_tail(double x, double freedom);
/// Returns the probability that a sum of `count` squared normal values exceeds x. With finite
/// `freedom` their variance is estimated, so that the sum over `count` has Fisher's F distribution.
double upper_tail_of_squares(double x, double count, double freedom);

/// A root between `low` and `high`, where `f` has the given values of opposite sign.
double find_root(const std::function<double(double)>& f, double low, double high, double at_low,
                 double at_high, double tolerance);

}  // namespace fracalib
