#pragma once

#include "model/definition.hpp"

namespace fracalib {

/// Returns the inputs with which the outputs, at fixed times, change by jumps. A switch in a rate
/// moves the solution smoothly, unless time itself `is_discrete`.
Names inputs_with_jumps(const ModelDefinition& model, const Names& inputs, const Names& outputs,
                        bool is_discrete);

}  // namespace fracalib
