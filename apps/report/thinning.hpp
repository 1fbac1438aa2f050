#pragma once

#include <cstddef>
#include <vector>

#include "support/vector.hpp"

namespace fracalib {

/// The indices worth drawing of a long series: in each of `bins` ranges of x, the first, the last,
/// the least and the greatest. So no peak is lost. Breaks (NaN) are kept.
std::vector<std::size_t> thinned(const Vector& x, const Vector& y, std::size_t bins);

}  // namespace fracalib
