#pragma once

#include "data/repeats.hpp"

namespace fracalib {

/// Warns of rows that should not be added to the others of their time: a total, or another measure.
void check_sums(Series& series, const std::vector<SameTime>& runs, const RowOrigins& origins);

}  // namespace fracalib
