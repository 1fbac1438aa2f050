#include <numbers>

#include "helpers.hpp"

namespace fracalib::testing {
namespace {

// An SIS model whose treatment saturates.
constexpr const char* kSaturatingCare = R"toml(
[parameters]
beta = 1
a = 20
[states]
S = { initial = 0.99, rate = "0.1*(1 - S) - beta*S*I + I + 2*I/(1 + a*I)" }
I = { initial = 0.01, rate = "beta*S*I - 1.1*I - 2*I/(1 + a*I)" }
[new_infections]
I = "beta*S*I"
)toml";

constexpr const char* kBrusselator = R"toml(
[parameters]
b = 1
[states]
x = { initial = 1, rate = "1 - (b + 1)*x + x^2*y" }
y = { initial = 1, rate = "b*x - x^2*y" }
)toml";

Analysis analysis_of(const char* model, const std::string& options) {
  Study study = settings_of("analyze " + options);
  study.model = Model::parse(model);
  return analyze(study);
}

double place_of(const Analysis& analysis, const std::string& kind) {
  const auto found = std::ranges::find(analysis.bifurcations, kind, &Bifurcation::kind);
  return found == analysis.bifurcations.end() ? kNaN : found->at;
}

}  // namespace

TEST_CASE("a backward bifurcation and its fold are where the endemic equation puts them") {
  const auto beta_at = [](double ill) { return (1.1 + 2 / (1 + 20 * ill)) / (1 - ill); };
  double least = kInfinity;
  for (int k = 0; k < 100000; ++k) least = std::min(least, beta_at(k * 1e-5));

  const Analysis analysis = analysis_of(kSaturatingCare, "--over beta=1:4:0.5");
  CHECK(analysis.points.size() == 7);
  CHECK(analysis.bifurcations.size() == 2);
  CHECK(place_of(analysis, "backward") == near(3.1, 1e-6));
  CHECK(place_of(analysis, "fold") == near(least, 1e-6));
  int endemic = 0;
  for (const auto& branch : analysis.branches) {
    for (const BranchPoint& point : branch) {
      const double ill = point.state[1].second;
      if (ill < 1e-4) continue;
      ++endemic;
      CHECK(point.at == near(beta_at(ill), 1e-7));
      const double slope = (beta_at(ill + 1e-6) - beta_at(ill)) / 1e-6;
      if (std::abs(slope) > 0.01) CHECK(point.stable == (slope > 0));
    }
  }
  CHECK(endemic > 20);
}

TEST_CASE("with less saturation the bifurcation is forward, and has no fold") {
  const Analysis analysis = analysis_of(kSaturatingCare, "--set a=1 --over beta=1:4:0.5");
  CHECK(analysis.bifurcations.size() == 1);
  CHECK(place_of(analysis, "forward") == near(3.1, 1e-6));
}

TEST_CASE("a Hopf point moves with the order, as Matignon's test says") {
  CHECK(place_of(analysis_of(kBrusselator, "--set order=0.8 --over b=1:3.5:0.5"), "hopf") ==
        near(2 + 2 * std::cos(0.4 * std::numbers::pi), 1e-6));
  CHECK(place_of(analysis_of(kBrusselator, "--set b=3 --over order=0.5:1:0.1"), "hopf") ==
        near(2.0 / 3, 1e-6));
}

TEST_CASE("the verdict with a different order for each state agrees with a long solve") {
  for (const auto& [orders, is_stable] : {std::pair("--set order.x=0.5 --set order.y=0.9", false),
                                          {"--set order.x=0.5 --set order.y=0.6", true}}) {
    const std::string options = std::string("--set b=3 --set init.y=2.99 ") + orders;
    INFO(options);
    Study study = settings_of("simulate --times 150:200 " + options);
    study.model = Model::parse(kBrusselator);
    const Vector late = simulate(study)["x"];
    const bool settles = std::ranges::max(late) - std::ranges::min(late) < 1e-3;
    CHECK(settles == is_stable);
    CHECK(analysis_of(kBrusselator, options).equilibria.at(0).stable == settles);
  }
}

}  // namespace fracalib::testing
