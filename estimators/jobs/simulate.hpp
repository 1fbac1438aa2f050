#pragma once

#include "model/domain.hpp"
#include "objective/space.hpp"
#include "study/specification.hpp"

namespace fracalib {

/// Returns the model as simulate and analyze use it: with the starting guesses of a study file as
/// values.
ModelDefinition model_at_starts(Specification spec);

/// Returns the states and outputs at `times`, in any order, with `inputs` at `values`.
Simulation solve_at(const ModelDefinition& model, const Space& inputs, const Vector& values,
                    const SolverOptions& solver, const Vector& times,
                    const Names& more_columns = {});

}  // namespace fracalib
