#pragma once

#include "report/figure.hpp"
#include "uses/long_run.hpp"

namespace fracalib {

Figure eigenvalue_figure(const Analysis& analysis, std::size_t index);

/// With one --over, returns a bifurcation diagram for each of the `states`, and R0 beside them.
/// With two, returns a map of R0.
std::vector<Figure> over_figures(const AnalysisResult& analysis, const Names& states);

}  // namespace fracalib
