#pragma once

#include "fracalib/results.hpp"
#include "model/definition.hpp"
#include "solver/options.hpp"
#include "solver/samples.hpp"

namespace fracalib {

/// Returns what a user should know about one solution: `step-too-coarse`, `not-conserved`,
/// `negative-state` and `constraint-broken`. The `times` are ascending. A caller that has solved
/// for the states at those times passes them as the first outputs of `solved`, which saves a solve.
std::vector<Warning> check_solution(const ModelDefinition& model, const Names& inputs,
                                    const Vector& values, const SolverOptions& solver,
                                    const Vector& times, const Samples* solved = nullptr);

/// Warns if a solve from 0 to `end` needs a measured input beyond its rows.
std::optional<Warning> check_inputs(const ModelDefinition& model, double end);

}  // namespace fracalib
