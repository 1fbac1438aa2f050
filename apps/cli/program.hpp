#pragma once

#include "commands/commands.hpp"

namespace fracalib {

/// The whole program, given its arguments without its own name. Returns the exit status.
int run_program(const Names& arguments, const Console& console);

}  // namespace fracalib
