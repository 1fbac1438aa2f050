#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// Of two fits that differ only in whether the order is free.
OrderTest test_order(const FitResult& fractional, const FitResult& classical);

}  // namespace fracalib
