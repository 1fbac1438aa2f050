#pragma once

#include "model/time_scale.hpp"
#include "study/source.hpp"

namespace fracalib {

/// Returns the origins in the data's own time, ascending, and refuses one outside `data`. `unit` is
/// that of model time.
Vector origins_of(const OriginsSpec& wanted, const Source& source, double unit,
                  const Interval& data);

}  // namespace fracalib
