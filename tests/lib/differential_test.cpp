#include "differential/comparison.hpp"
#include "differential/random_flows.hpp"
#include "helpers.hpp"

namespace fracalib::testing {

// scripts/differential runs many more.
TEST_CASE("random models agree with a plain walk and an independent method") {
  constexpr std::uint64_t kModels = 150;
  Vector allowances;
  for (std::uint64_t seed = 0; seed < kModels; ++seed) {
    const differential::RandomModel model(seed);
    const differential::Finding finding = differential::compare(model);
    INFO("seed " << seed << "\n" << model.text());
    INFO(finding.fault);
    CHECK(finding.fault.empty());
    if (std::isfinite(finding.allowance)) allowances.push_back(finding.allowance);
  }
  CHECK(allowances.size() > 0.7 * kModels);
  CHECK(quantile(allowances, 0.5) < 1e-4);
}

TEST_CASE("random flows, stays and delays agree with cohorts that are followed one by one") {
  Vector allowances;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const differential::RandomFlows model(seed);
    const differential::Finding finding = differential::compare(model);
    INFO("seed " << seed << "\n" << model.text());
    INFO(finding.fault);
    CHECK(finding.fault.empty());
    allowances.push_back(finding.allowance);
  }
  CHECK(quantile(allowances, 0.5) < 1e-3);
}

}  // namespace fracalib::testing
