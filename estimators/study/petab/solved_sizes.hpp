#pragma once

#include "study/experiment.hpp"

namespace fracalib::petab {

/// A PEtab noise formula may use the states, and then takes a solve of its own. This adds the stage
/// for that, if any of the group's series has such a formula.
void add_solved_sizes(Group& group, const std::vector<Observation>& observations,
                      const SolverOptions& solver);

}  // namespace fracalib::petab
