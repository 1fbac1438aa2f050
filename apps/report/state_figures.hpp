#pragma once

#include "report/figure.hpp"
#include "uses/simulation.hpp"

namespace fracalib {

/// Returns a panel for each state and output, or for those of --plot, and then its phase portraits.
/// Each panel has a line for each run. Many states of one run share panels, with those of like
/// size.
std::vector<Figure> state_figures(const std::vector<SimulatedVariant>& runs,
                                  const ModelDefinition& model, const PlotSpec& plot);

/// Adds a curve to a figure, above its band if it has one.
void add_banded(Figure& figure, const Varying& curve, const TimeAxis& axis,
                const std::string& label, int colour);

}  // namespace fracalib
