#pragma once

#include "jobs/fit.hpp"
#include "support/files.hpp"

namespace fracalib {

constexpr const char* kPetabParameters = "parameters.tsv";
constexpr const char* kPetabSimulations = "simulations.tsv";

/// PEtab's table of parameters, with the estimates as nominal values, and its table of simulations.
/// None unless the fit is of a PEtab problem.
std::vector<OutputFile> petab_tables(const FitResult& fit);

/// A warning, if the problem's nominal values fit better than what the search found.
std::vector<Warning> check_against_nominal(const Findings& findings);

}  // namespace fracalib
