#pragma once

#include "support/matrix.hpp"

namespace fracalib {

/// A linear system whose states have different orders a is stable if det(diag(s^a) - J) has no root
/// with Re s >= 0 (Deng, Li and Lü, 2007). This returns how many roots have Re s > 0, or nothing if
/// one lies on the imaginary axis. A root at s = 0, which a singular J has, is left out.
std::optional<int> unstable_roots(const Matrix& jacobian, const Vector& orders);

}  // namespace fracalib
