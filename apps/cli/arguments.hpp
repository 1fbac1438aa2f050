#pragma once

#include "commands/commands.hpp"

namespace fracalib {

/// `arguments` are those after the command's name.
Invocation parse_arguments(const CommandInfo& command, const Names& arguments);

}  // namespace fracalib
