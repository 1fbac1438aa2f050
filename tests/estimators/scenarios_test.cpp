#include <numbers>

#include "estimators/studies.hpp"

namespace fracalib::testing {
namespace {

const std::string kClosure =
    "--scenario 'closure:beta=beta*if(t < 30, 1, 0.7)' --derive 'cases=at(cumulative, 80)' ";

Scenarios scenarios_of(const Fit& fitted, const std::string& options) {
  Study study = settings_of("scenarios " + options);
  study.fitted_model = Study::of(fitted).fitted_model;
  return scenarios(study);
}

const Parameter& cases_of(const std::vector<Parameter>& values) {
  return *find_named(values, "cases");
}

}  // namespace

TEST_CASE("below order 1, a scenario keeps the memory of what came before its change") {
  Study study = settings_of(
      "scenarios --set order=0.5 --scenario 'stop:k=if(t < 1, k, 0)' --derive 'cases=at(y, 4)'");
  study.model = Model::parse("[parameters]\nk = 3\n[states]\ny = { initial = 0, rate = 'k' }");
  const Scenario stop = scenarios(study)["stop"];
  const double scale = 3 / std::tgamma(1.5);
  CHECK(cases_of(stop.derived).value == near(scale * (2 - std::numbers::sqrt3), 1e-6));
  CHECK(cases_of(stop.difference).value == near(-scale * std::numbers::sqrt3, 1e-6));
}

TEST_CASE("a difference is paired: what both sides share drops out of its interval") {
  const Fit line = fit(line_study(""));
  const Scenarios found = scenarios_of(
      line, "--scenario shift:a=a+5 --scenario steep:b=3*b --derive 'cases=at(y, 10)'");
  CHECK(found.scenarios.front().label == "baseline");
  const Parameter& shift = cases_of(found["shift"].difference);
  CHECK(shift.value == near(5, 1e-9));
  CHECK(width(shift) < 1e-6);
  const Parameter& steep = cases_of(found["steep"].difference);
  CHECK(steep.lower == near(20 * line["b"].lower, 1e-6));
  CHECK(steep.upper == near(20 * line["b"].upper, 1e-6));
}

TEST_CASE("the interval of cases averted covers the truth") {
  const std::string truth =
      "scenarios --model sir --set N=1e5 --set init.I=10 --set beta=0.42 --set gamma=0.2 --set "
      "order=0.8 ";
  const double right =
      cases_of(scenarios(settings_of(truth + kClosure))["closure"].difference).value;
  int covered = 0;
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    const Parameter averted =
        cases_of(scenarios_of(fit(outbreak(0.8, seed, "")), kClosure)["closure"].difference);
    covered += averted.lower <= right && right <= averted.upper ? 1 : 0;
  }
  CHECK(covered >= 184);
  CHECK(covered <= 196);
}

TEST_CASE("a scenario scales a varying parameter, whose future is the same on both sides") {
  const Fit fitted = fit(outbreak(1, 3, "--set order=1 --set gamma=0.2 --vary beta"));
  const Scenarios found =
      scenarios_of(fitted,
                   "--scenario same:beta=1*beta --scenario 'later:beta=beta*if(t < 80, 1, 0.5)' "
                   "--derive 'cases=at(cumulative, 100)' --to 100");
  CHECK(width(cases_of(found["baseline"].derived)) > 1000);
  CHECK(std::abs(cases_of(found["same"].difference).lower) < 0.01);
  CHECK(cases_of(found["later"].difference).value < 0);
}

TEST_CASE("a scenario with an unknown name or no change is refused") {
  CHECK_THAT(refusal("scenarios --model sir --scenario less:bta=0.1"),
             Contains("bta") && Contains("beta"));
  CHECK_THAT(refusal("scenarios --model sir"), Contains("--scenario"));
  CHECK_THROWS_AS(scenarios(settings_of("scenarios --model sir --scenario a:beta=0.1"))["b"],
                  InputError);
}

}  // namespace fracalib::testing
