#pragma once

#include "fracalib/analysis.hpp"
#include "model/definition.hpp"

namespace fracalib {

/// Fills in the `branches` and `bifurcations` of an analysis whose `points` are at values of
/// `parameter`. It follows each equilibrium of theirs over their whole range.
void trace_bifurcations(const ModelDefinition& model, const std::string& parameter,
                        Analysis& analysis);

}  // namespace fracalib
