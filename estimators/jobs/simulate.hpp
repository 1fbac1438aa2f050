#pragma once

#include "fracalib/analysis.hpp"
#include "model/domain.hpp"
#include "objective/space.hpp"
#include "study/specification.hpp"

namespace fracalib {

struct SimulationResult : Simulation {
  ModelDefinition model;
  Names notes;
};

/// Returns the model as simulate and analyze use it: with the starting guesses of a study file as
/// values.
ModelDefinition model_at_starts(Specification spec);

SimulationResult run_simulation(const Specification& spec, const TimesSpec& times);
/// A time scale is checked up to `horizon`.
Analysis run_analysis(const Specification& spec, double horizon);

/// Returns the states and outputs at `times`, in any order, with `inputs` at `values`.
Simulation solve_at(const ModelDefinition& model, const Space& inputs, const Vector& values,
                    const SolverOptions& solver, const Vector& times);

}  // namespace fracalib
