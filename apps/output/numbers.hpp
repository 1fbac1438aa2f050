#pragma once

#include <complex>
#include <string>

#include "fracalib/results.hpp"

/// Numbers as people read them. Files get every digit instead.
namespace fracalib {

/// To `digits` significant digits, with no exponent from 0.0001 to a thousand million. Empty for
/// NaN.
std::string readable(double value, int digits = 6);
std::string readable(std::complex<double> value);

/// 38 M, 2.5 k, 0.02.
std::string with_suffix(double value);

/// "0.03 to 0.05", with "open" for an open end; empty if there is no interval.
std::string interval_text(double lower, double upper);

/// "95%".
std::string percent(double share);

/// "0.8 ms", "3.2 s", "4 min 10 s".
std::string duration_text(double seconds);

}  // namespace fracalib
