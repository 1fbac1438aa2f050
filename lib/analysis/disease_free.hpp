#pragma once

#include "analysis/steady_states.hpp"

namespace fracalib {

/// Returns the equilibrium that a population comes to if those `infected` at the start were
/// healthy. A model can have others without infection, such as an empty one, that say nothing about
/// an outbreak. Nothing if it never comes to rest, or infection comes in from outside.
std::optional<Vector> disease_free_state(const System& system, std::span<const double> inputs,
                                         SteadyStates& steady, const Indices& infected);

/// Returns the states with nobody `infected`, and a few more in every other state. There the
/// Jacobian shows who could infect whom, even in states that start empty.
Vector with_trace_in_each(Vector states, const Indices& infected);

}  // namespace fracalib
