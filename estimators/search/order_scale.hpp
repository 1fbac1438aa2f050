#pragma once

#include "search/optimizer.hpp"

namespace fracalib {

/// Descends with the orders on the log scale. As an order falls, other parameters make up for it by
/// its ratios; so that valley is straight there, and curved on any other scale.
Outcome with_logarithmic_orders(const Objective& objective, const Vector& start,
                                const Descend& descend);

}  // namespace fracalib
