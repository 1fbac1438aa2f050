#pragma once

#include "inference/uncertainty.hpp"
#include "search/multistart.hpp"

namespace fracalib {

/// What a user should know about a fit, each with what to do next.
std::vector<Warning> diagnose(const Optimum& optimum, const Estimate& estimate,
                              const Metrics& metrics);

/// What a user should know about one solution: `not-conserved` and `step-too-coarse`.
std::vector<Warning> check_solution(const ModelDefinition& model, const System& system,
                                    const Vector& inputs, const SolverOptions& solver,
                                    const Vector& times);

}  // namespace fracalib
