#pragma once

#include "commands/commands.hpp"

namespace fracalib {

/// The process's own streams. Also makes Ctrl-C ask for a stop, and shows progress on a terminal.
Console attach_terminal();

}  // namespace fracalib
