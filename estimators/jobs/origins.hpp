#pragma once

#include "model/time_scale.hpp"
#include "study/source.hpp"

namespace fracalib {

/// In the data's own time, ascending. `unit` is that of model time. Refuses one outside `data`.
Vector origins_of(const OriginsSpec& wanted, const Source& source, double unit,
                  const Interval& data);

}  // namespace fracalib
