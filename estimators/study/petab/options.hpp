#pragma once

#include "study/options.hpp"
#include "study/petab/problem.hpp"
#include "study/settings.hpp"

namespace fracalib::petab {

/// Whether a problem's own tables say what this option would, so that it is refused.
bool is_settled_by_tables(const Option& option);

/// Returns the settings with the problem's model, and with `--free estimated` and `--start nominal`
/// written out. Refuses the options that say what the problem's tables say.
Settings settings_for(const Problem& problem, Settings settings);

/// Adds the problem's priors on what is free, unless the study has its own. Refuses a parameter
/// that is left with no value.
void complete_choices(const Problem& problem, Choices& choices);

}  // namespace fracalib::petab
