// Prints the man page, the bash completion or the reference page of the options, for the build.

#include <cstdio>

#include "cli/help.hpp"

int main(int count, char** arguments) {
  const std::string kind = count == 2 ? arguments[1] : "";
  if (kind == "man") return std::fputs(fracalib::man_page().c_str(), stdout) < 0 ? 1 : 0;
  if (kind == "completion")
    return std::fputs(fracalib::bash_completion().c_str(), stdout) < 0 ? 1 : 0;
  if (kind == "markdown") return std::fputs(fracalib::options_page().c_str(), stdout) < 0 ? 1 : 0;
  std::fputs("usage: fracalib-describe man|completion|markdown\n", stderr);
  return 2;
}
