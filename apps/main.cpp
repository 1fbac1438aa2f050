#include "cli/program.hpp"
#include "cli/terminal.hpp"

int main(int count, char** arguments) {
  return fracalib::run_program({arguments + 1, arguments + count}, fracalib::attach_terminal());
}
