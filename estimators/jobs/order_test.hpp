#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// A likelihood-ratio test of order < 1 against order = 1.
struct OrderTest {
  std::string model;
  double order = kNaN;
  double statistic = kNaN;
  double p_value = kNaN;  ///< NaN if withheld
  std::optional<bool> supported;
  std::string verdict;
};

/// Of two fits that differ only in whether the order is free.
OrderTest test_order(const FitResult& fractional, const FitResult& classical);

}  // namespace fracalib
