#pragma once

#include "objective/space.hpp"
#include "study/specification.hpp"

namespace fracalib {

/// Returns the model with the values and the time scale that were chosen, and with `more`
/// quantities. What was chosen overrides the settings of a `condition`.
ModelDefinition configured_model(const ModelSpec& spec, const std::vector<Quantity>& more = {},
                                 const std::vector<Formula>& condition = {});

/// Returns the free parameters of one group. `data_sizes` are the values of `guess_variables()`.
Space free_space(const Choices& choices, const ModelDefinition& model, const Vector& data_sizes,
                 const std::string& group = "");

}  // namespace fracalib
