// fracalib-differential FIRST COUNT [STRIDE] checks the random models of these seeds, and prints
// each that fails as a model file. scripts/differential runs it on every core.

#include <fmt/core.h>

#include <cmath>
#include <string>

#include "differential/comparison.hpp"
#include "differential/random_flows.hpp"

int main(int count, char** arguments) {
  using namespace fracalib;
  if (count < 3) {
    fmt::print(stderr, "usage: fracalib-differential FIRST COUNT [STRIDE]\n");
    return 2;
  }
  const std::uint64_t first = std::stoull(arguments[1]);
  const std::uint64_t end = first + std::stoull(arguments[2]);
  const std::uint64_t stride = count > 3 ? std::stoull(arguments[3]) : 1;
  std::size_t models = 0;
  std::size_t faults = 0;
  Vector allowances;
  const auto check = [&](const auto& model, std::uint64_t seed) {
    ++models;
    const differential::Finding finding = differential::compare(model);
    if (std::isfinite(finding.allowance)) allowances.push_back(finding.allowance);
    if (finding.fault.empty()) return;
    ++faults;
    fmt::print("# seed {}: {}\n{}\n", seed, finding.fault, model.text());
    std::fflush(stdout);
  };
  for (std::uint64_t seed = first; seed < end; seed += stride) {
    check(differential::RandomModel(seed), seed);
    check(differential::RandomFlows(seed), seed);
  }
  fmt::print("{} models, {} with a reference solution (median allowance {:.0e}), {} faults\n",
             models, allowances.size(), quantile(allowances, 0.5), faults);
  return faults == 0 ? 0 : 1;
}
