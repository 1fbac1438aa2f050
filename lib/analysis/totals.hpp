#pragma once

#include "model/definition.hpp"

namespace fracalib {

/// Whether the output is a running total, which cannot rise and then fall.
bool is_running_total(const ModelDefinition& model, const std::string& output);

}  // namespace fracalib
