#pragma once

#pragma GCC visibility push(default)
namespace fracalib {

/// The Mittag-Leffler function E(a, b; z), the sum of z^k / Gamma(a k + b) over k >= 0, for a > 0
/// and real b and z. The solution of D^a y = c y, y(0) = 1, is E(a, 1; c t^a).
///
/// Away from its zeros the relative error is about 1e-13, for large negative z too. A value too
/// large for a double is infinity. Throws `InputError` unless 0 < a <= 100 and |b| <= 100.
double mittag_leffler(double a, double b, double z);

inline double mittag_leffler(double a, double z) { return mittag_leffler(a, 1, z); }

}  // namespace fracalib
#pragma GCC visibility pop
