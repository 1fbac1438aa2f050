#pragma once

#include "model/system.hpp"
#include "solver/options.hpp"

namespace fracalib {

/// What a user should know about one solution: `not-conserved` and `step-too-coarse`.
std::vector<Warning> check_solution(const ModelDefinition& model, const Names& inputs,
                                    const Vector& values, const SolverOptions& solver,
                                    const Vector& times);

}  // namespace fracalib
