#pragma once

#include "fracalib/results.hpp"
#include "model/definition.hpp"
#include "solver/options.hpp"

/// What a model's equations show of how infection is passed on.
namespace fracalib {

/// Adds to `new_infections`, with no inflow, the stages of infection that it leaves out: the states
/// through which the listed ones lead to new infections. R0 would otherwise miss those. Returns a
/// warning if there were any.
std::optional<Warning> list_all_infected_states(ModelDefinition& model);

/// Returns the first of the `inputs` that is a rate of transmission, or an empty name. Such a rate
/// scales a whole inflow of new infections and no exit. A model that lists no inflows has it in the
/// part of a rate that is not linear in the states.
std::string transmission_parameter(const ModelDefinition& model, const Names& inputs,
                                   const Vector& values);

/// How many are infected from time 0 to `end`, those at the start included. The model must have
/// `new_infections`. It is good to a few per cent. Throws `ComputationError` if the solve fails.
double infections_until(ModelDefinition model, const Names& inputs, const Vector& values,
                        double end);

}  // namespace fracalib
