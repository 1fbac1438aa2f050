#pragma once

#include "jobs/order_test.hpp"

namespace fracalib {

struct Candidate : FitResult {
  std::string label;
  /// Of a fit that did not see the last rows, on those rows.
  double held_out_mae = kNaN;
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

}  // namespace fracalib
