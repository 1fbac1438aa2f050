#include "estimators/studies.hpp"
#include "jobs/fit.hpp"
#include "output/curves.hpp"

namespace fracalib::testing {

TEST_CASE("Rt has the same band however an exit rate is written") {
  const auto rt_with = [](const std::string& exit) {
    Study study = settings_of("fit boarding-school --set order=1 --observe I=cases");
    study.model = Model::parse(
        "[parameters]\nbeta = { value = 1.6, min = 0.1, max = 5, free = true }\n"
        "gamma = { value = 0.5, min = 0.05, max = 5, free = true }\n"
        "[states]\nS = { initial = 762, rate = '-beta*S*I/763' }\n"
        "I = { initial = 1, rate = 'beta*S*I/763 - " +
        exit + "' }\n[new_infections]\nI = 'beta*S*I/763'");
    return fit(study).varying.at(0);
  };
  const Varying linear = rt_with("gamma*I");
  for (const char* exit :
       {"1e7*(1 - exp(-gamma*I/1e7))", "sqrt((gamma*I)^2)", "1e5*tanh(gamma*I/1e5)"}) {
    CAPTURE(exit);
    CHECK(relative_error(rt_with(exit).lower, linear.lower) < 1e-4);
  }
}

TEST_CASE("Rt's band follows the method of the intervals") {
  // With nobody immune yet, Rt at the start is R0 times 760 / 763.
  const Fit refitted =
      fit(settings_of("fit boarding-school --model sir --set order=1 --intervals bootstrap "
                      "--replicates 100 --origin 1 --set init.I=3"));
  REQUIRE(refitted.varying.at(0).t.at(0) == 0);
  CHECK(refitted.varying[0].lower[0] == near(refitted["R0"].lower * 760 / 763, 1e-6));
  CHECK(refitted.varying[0].upper[0] == near(refitted["R0"].upper * 760 / 763, 1e-6));
  CHECK_THAT(join(fit(settings_of("fit boarding-school --model sir --intervals profile")).notes),
             Contains("its band is Wald's"));
}

TEST_CASE("a drawn curve passes through the prediction at every row") {
  Settings settings = settings_of("fit --by id --set order=1");
  settings.model = Model::parse(
      "[parameters]\nk = { value = 30, min = 1, max = 100, free = true }\n[states]\ny = { initial "
      "= 100, rate = 'k * (1 - y)' }");
  settings.columns = {{"id", {}, {"a", "a", "a", "b", "b", "b"}},
                      {"t", {0.05, 0.1, 200, 0.02, 1, 200}},
                      {"y", {22, 6, 1, 55, 1, 1}}};
  const FitResult result = run_fit(specify(settings));
  for (std::size_t k = 0; k < 2; ++k) {
    const std::vector<Prediction> curve = fitted_curve(result, k, false);
    for (std::size_t row = 0; row < 3; ++row) {
      const auto point = std::ranges::find(curve, result.series[k].t[row], &Prediction::t);
      REQUIRE(point != curve.end());
      CHECK(point->value == near(result.series[k].predicted[row], 1e-6));
    }
  }
}

}  // namespace fracalib::testing
