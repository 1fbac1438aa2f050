#pragma once

#include "support/vector_unit.hpp"

namespace fracalib {

/// The sum over i below `count` of a[i] b[i] c[i] ..., in vector lanes.
template <class... Arrays>
double sum_of_products(std::size_t count, const Arrays*... arrays) {
  return vectorized([&]<class V>() {
    V lanes;
    std::size_t i = 0;
    for (; i + kLanes <= count; i += kLanes) lanes = lanes + (V::load(arrays + i) * ...);
    double sum = 0;
    for (; i < count; ++i) sum += (arrays[i] * ...);
    for (std::size_t lane = 0; lane < kLanes; ++lane) sum += lanes[lane];
    return sum;
  });
}

}  // namespace fracalib
