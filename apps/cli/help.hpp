#pragma once

#include "commands/commands.hpp"

/// The tables of commands and options, written out for each reader.
namespace fracalib {

std::string general_help();
std::string command_help(const CommandInfo& command);
std::string man_page();
std::string bash_completion();
std::string options_page();

}  // namespace fracalib
