#pragma once

#include "model/definition.hpp"

namespace fracalib {

/// Where the model comes to rest from its own start. `label` names it in errors.
std::shared_ptr<const RestingState> make_resting_state(ModelDefinition model, std::string label);

}  // namespace fracalib
