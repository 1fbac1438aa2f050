#pragma once

#include "files/folder.hpp"
#include "jobs/fitted_model.hpp"

namespace fracalib {

constexpr const char* kPetabParameters = "parameters.tsv";
constexpr const char* kPetabSimulations = "simulations.tsv";

/// PEtab's table of parameters, with the estimates as nominal values, and its table of simulations.
/// None unless the fit is of a PEtab problem.
std::vector<OutputFile> petab_tables(const FittedModel& fit);

}  // namespace fracalib
