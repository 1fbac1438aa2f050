#pragma once

#include "data/series.hpp"
#include "model/definition.hpp"
#include "objective/space.hpp"
#include "solver/solver.hpp"
#include "study/settings.hpp"

namespace fracalib {

/// The study's model, with --set and --time-scale applied.
ModelDefinition configured_model(const Settings& settings);

/// Those of --derive.
std::vector<Formula> derived_formulas(const Settings& settings);

SolverOptions solver_options(const Settings& settings);

/// The free parameters. `data_sizes` are the values of `guess_variables()`.
Space free_space(const Settings& settings, const ModelDefinition& model, const Vector& data_sizes);

/// Whether the order could be fitted: the model is on the real line, and something depends on it.
bool has_order(const ModelDefinition& model);

}  // namespace fracalib
