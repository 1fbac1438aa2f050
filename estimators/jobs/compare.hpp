#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

struct Candidate : FitResult {
  std::string label;
  /// Of a fit that did not see the last rows, on those rows.
  double held_out_mae = kNaN;
};

/// A likelihood-ratio test of order < 1 against order = 1.
struct OrderTest {
  std::string model;
  double order = kNaN;
  double statistic = kNaN;
  double p_value = kNaN;  ///< NaN if withheld
  std::optional<bool> supported;
  std::string verdict;
};

struct Comparison {
  std::string criterion;              ///< aicc, or loss where that has no value
  std::vector<Candidate> candidates;  ///< best first
  std::vector<OrderTest> tests;
  std::vector<Warning> warnings;  ///< of candidates that could not be fitted
  Names notes;
  std::size_t held_out_rows = 0;
  double seconds = 0;
  std::size_t solves = 0;
};

Comparison run_comparison(const Settings& settings);

OrderTest test_order(const FitResult& fractional, const FitResult& classical);

}  // namespace fracalib
