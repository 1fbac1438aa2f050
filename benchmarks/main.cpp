#include <map>

#include "harness.hpp"

int main(int count, char** arguments) {
  using namespace fracalib::benchmark;
  const std::map<std::string, void (*)()> sections = {
      {"precision", measure_precision}, {"cvodes", measure_against_cvodes},
      {"growth", measure_growth},       {"kernels", measure_kernels},
      {"knots", measure_knots},         {"descents", measure_descents}};
  for (int i = 1; i < count; ++i) {
    const auto section = sections.find(arguments[i]);
    section != sections.end() ? section->second() : measure_petab_gradient(arguments[i]);
  }
}
