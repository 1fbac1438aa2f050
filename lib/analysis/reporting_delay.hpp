#pragma once

#include "model/definition.hpp"

namespace fracalib {

/// Returns about how long the longest delayed() that leads to an output takes, or 0 if there is
/// none. Such a delay starts empty, so the output misses what was on its way at time 0.
double longest_delay_before(const ModelDefinition& model, const Names& inputs, const Vector& values,
                            const std::string& output);

}  // namespace fracalib
