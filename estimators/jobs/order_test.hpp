#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// Tests two fits that differ only in whether these `orders` are free, or are all 1.
OrderTest test_order(const FitResult& fractional, const FitResult& classical, const Names& orders);

}  // namespace fracalib
