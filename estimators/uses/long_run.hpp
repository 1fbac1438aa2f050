#pragma once

#include "fracalib/analysis.hpp"
#include "uses/opening.hpp"

namespace fracalib {

struct AnalysisResult : Analysis {
  std::shared_ptr<const OpenModels> open;
  SweepSpec over;
};

/// Finds what a model or a fit does in the long run, at each value of --over.
AnalysisResult run_analysis(const Settings& settings);

}  // namespace fracalib
