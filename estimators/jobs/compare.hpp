#pragma once

#include "jobs/order_test.hpp"

namespace fracalib {

struct CandidateResult : FitResult {
  std::string label;
  /// This is the error on the last rows, of a fit that did not see them.
  double held_out_mae = kNaN;
};

/// A `Comparison`, with what reports need besides.
struct ComparisonResult {
  std::string criterion;
  std::vector<CandidateResult> candidates;
  std::vector<OrderTest> tests;
  std::vector<Warning> warnings;
  Names notes;
  std::size_t held_out_rows = 0;
  double seconds = 0;
  Work work;
};

ComparisonResult run_comparison(const Specification& spec);

}  // namespace fracalib
