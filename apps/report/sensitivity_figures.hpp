#pragma once

#include "report/figure.hpp"
#include "uses/sensitivity.hpp"

namespace fracalib {

/// Returns the bar charts of one quantity: its elasticities, and with ranges its PRCC and Sobol
/// indices.
std::vector<Figure> index_figures(const Sensitivity& sensitivity, const std::string& quantity);

/// Returns each kind of index over time, for one output.
std::vector<Figure> index_figures_over_time(const SensitivityResult& sensitivity,
                                            const std::string& output);

}  // namespace fracalib
