#pragma once

#include "model/definition.hpp"
#include "report/report.hpp"

namespace fracalib {

/// Adds the model's equations, and a diagram of its flows.
void add_equations(Report& report, const ModelDefinition& model);
/// Adds a table of the values of its parameters.
void add_values(Report& report, const ModelDefinition& model);

}  // namespace fracalib
