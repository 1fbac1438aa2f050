#pragma once

#include "analysis/curve_reader.hpp"
#include "analysis/steady_states.hpp"
#include "fracalib/analysis.hpp"

namespace fracalib {

/// Returns the equilibrium at `point`, with its eigenvalues and its verdict. `steady` is that of
/// the system at `inputs`.
Equilibrium equilibrium_at(const System& system, std::span<const double> inputs,
                           SteadyStates& steady, const Vector& point, const Indices& infected);

/// On a time scale, regressivity is checked up to the end of the setting's span.
Analysis analyze_model(ModelDefinition model, const std::vector<Formula>& derived,
                       const CurveSetting& setting);

}  // namespace fracalib
