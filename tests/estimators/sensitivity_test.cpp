#include <numbers>

#include "estimators/studies.hpp"

namespace fracalib::testing {
namespace {

constexpr const char* kDecay =
    "[parameters]\nk = 0.5\n[states]\ny = { initial = 3, rate = '-k*y' }";

Sensitivity sensitivity_of(const std::string& model, const std::string& options) {
  Study study = settings_of("sensitivity " + options);
  study.model = Model::parse(model);
  return sensitivity(study);
}

std::string formula_of_three(const std::string& formula) {
  return "[parameters]\na = 1\nb = 1\nc = 1\n[outputs]\ny = 'a'\n[derived]\nf = '" + formula + "'";
}

void check_index(const Ranged& index, double right) {
  CHECK(index.value == Approx(right).margin(0.015));
  CHECK(index.lower <= right + 1e-12);
  CHECK(index.upper >= right - 1e-12);
}

}  // namespace

TEST_CASE("elasticities are those of the closed forms, the order's too") {
  const Sensitivity r0 = sensitivity(
      settings_of("sensitivity --model sir --set beta=0.6 --set gamma=0.2 --set order=0.8"));
  CHECK(r0.of("R0", "beta").elasticity.value == near(0.8, 1e-7));
  CHECK(r0.of("R0", "gamma").elasticity.value == near(-0.8, 1e-7));
  CHECK(r0.of("R0", "order").elasticity.value == near(0.8 * std::log(3), 1e-7));
  CHECK(r0.of("R0", "N").elasticity.value == 0);

  int found = 0;
  for (const SensitivityIndex& index : sensitivity_of(kDecay, "--times 1:4:1").over_time) {
    if (index.parameter != "k") continue;
    CHECK(index.elasticity.value == near(-0.5 * index.t, 1e-6));
    ++found;
  }
  CHECK(found == 4);
}

TEST_CASE("Sobol indices are those of Ishigami's function, on any number of threads") {
  constexpr double kPi = std::numbers::pi;
  const std::string model = formula_of_three("sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)");
  const std::string options = fmt::format(
      "--samples 8192 --range a=-{0}:{0} --range b=-{0}:{0} --range c=-{0}:{0} --threads ", kPi);
  const Sensitivity found = sensitivity_of(model, options + "3");
  const double of_a = std::pow(1 + 0.1 * std::pow(kPi, 4) / 5, 2) / 2;
  const double of_b = 49.0 / 8;
  const double of_both = 0.01 * std::pow(kPi, 8) * 8 / 225;
  const double all = of_a + of_b + of_both;
  check_index(found.of("f", "a").first, of_a / all);
  check_index(found.of("f", "b").first, of_b / all);
  check_index(found.of("f", "c").first, 0);
  check_index(found.of("f", "a").total, (of_a + of_both) / all);
  check_index(found.of("f", "c").total, of_both / all);
  CHECK(sensitivity_of(model, options + "1").of("f", "a").total.value ==
        found.of("f", "a").total.value);
}

TEST_CASE("priors are ranges: a sum of normal parts shares out its variance") {
  const Sensitivity found = sensitivity_of(
      formula_of_three("a - b"),
      "--samples 4096 --prior 'a=normal(0, 1)' --prior 'b=normal(5, 2)' --range c=0:1");
  check_index(found.of("f", "a").first, 0.2);
  check_index(found.of("f", "b").total, 0.8);
  CHECK(found.of("f", "a").prcc.value > 0.8);
  CHECK(found.of("f", "b").prcc.value < -0.9);
  CHECK(found.of("f", "c").prcc.value == Approx(0).margin(0.03));
}

TEST_CASE("the looser solves of the samples do not move the indices") {
  for (const std::string ranges : {"--range beta=0.3:0.6 --range order=0.6:1",
                                   "--range beta=0.4:0.4000001 --range gamma=0.1:0.1000001"}) {
    const std::string line =
        "sensitivity --model seir --derive 'c=at(cumulative, 200)' --samples 64 " + ranges;
    CHECK(sensitivity(settings_of(line)).of("c", "beta").total.value ==
          near(sensitivity(settings_of(line + " --tolerance 1e-9")).of("c", "beta").total.value,
               1e-3));
  }
}

TEST_CASE("solves that fail are counted and told") {
  const Sensitivity found =
      sensitivity_of("[parameters]\nk = 0.5\n[states]\ny = { initial = 1, rate = 'k*y^2' }",
                     "--derive 'last=at(y, 1)' --to 1 --range k=0.25:1.25 --samples 256");
  CHECK(found.evaluations == 768);
  CHECK(found.failed == Approx(768 / 4).margin(6));
  CHECK_THAT(warning(found.warnings, "failed-solves"),
             Contains(fmt::format("{} of 768", found.failed)));
}

TEST_CASE("a range outside the bounds, or of an unknown name, is refused") {
  CHECK_THAT(refusal("sensitivity --model sir --range order=0.5:1.5"),
             Contains("outside the bounds"));
  CHECK_THAT(refusal("sensitivity --model sir --range beta=-1:1"), Contains("outside the bounds"));
  CHECK_THAT(refusal("sensitivity --model sir --range bta=0.1:1"), Contains("bta"));
  CHECK_THAT(refusal("sensitivity --model sir --samples 64"), Contains("--range"));
}

}  // namespace fracalib::testing
