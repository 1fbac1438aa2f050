#pragma once

#include "model/definition.hpp"

namespace fracalib {

/// The model time by which every state must have come to rest.
constexpr double kEndOfTime = 1e13;

/// Returns a prelude that ends where the model comes to rest from its own start. `label` names it
/// in errors.
std::shared_ptr<const Prelude> make_resting_state(ModelDefinition model, std::string label);

}  // namespace fracalib
