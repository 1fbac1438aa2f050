#include <numbers>

#include "estimators/studies.hpp"

namespace fracalib::testing {
namespace {

Control control_of(const std::string& rate, double start, const std::string& options) {
  Study study = settings_of("control " + options);
  study.model = Model::parse(fmt::format(
      "[parameters]\nu = 0\nv = 0\n[states]\nx = {{ initial = {}, rate = '{}' }}", start, rate));
  return control(study);
}

}  // namespace

TEST_CASE("a linear-quadratic problem has the cost and the control of Riccati's equation") {
  const Control found = control_of("u", 1, "--control u=-5:5 --cost 'x^2 + u^2' --to 2");
  CHECK(found.status == "converged");
  CHECK(found.cost.value == near(std::tanh(2), 1e-6));
  CHECK(found.cost_without_control.value == near(2, 1e-7));
  const Varying& best = found.controls.at(0);
  for (std::size_t k = 0; k < best.t.size(); ++k)
    CHECK(best.value[k] == Approx(-std::sinh(2 - best.t[k]) / std::cosh(2)).margin(3e-3));
}

TEST_CASE("a fractional problem with a final cost has its closed form") {
  // x(1) = 1 + the integral of g u, for the kernel g; so the least of x(1)^2 + |u|^2 is 1/(1 +
  // |g|^2).
  const double squared_kernel = 1 / (0.8 * std::pow(std::tgamma(0.9), 2));
  CHECK(control_of("u", 1, "--set order=0.9 --control u=-5:5 --cost u^2 --final-cost x^2 --to 1")
            .cost.value == near(1 / (1 + squared_kernel), 2e-5));
  // This one is by least squares on a fine mesh.
  CHECK(control_of("u - x", 1, "--set order=0.8 --control u=-5:5 --cost '(x^2 + u^2)/2' --to 1")
            .cost.value == near(0.1670768395, 2e-5));
}

TEST_CASE("two controls share the work by their prices, and a linear cost switches") {
  const Control shared = control_of(
      "u + v", 1, "--control u=-5:5 --control v=-5:5 --cost 'x^2 + 3*u^2 + 1.5*v^2' --to 2");
  CHECK(shared.cost.value == near(std::tanh(2), 1e-6));
  CHECK(shared.controls[1].value[0] == near(2 * shared.controls[0].value[0], 1e-2));
  const Control switching = control_of("-u", 2, "--control u=0:1 --cost 'x + u' --to 2");
  CHECK(switching.cost.value == near(3.5, 1e-5));
  CHECK(switching.controls[0].value.front() == 1);
  CHECK(switching.controls[0].value.back() == 0);
}

TEST_CASE("a cap is kept at the least cost, and one that cannot be kept is refused") {
  const std::string options = "--cost u^2 --subject-to 'x <= 0.5' --to 2 ";
  const Control found = control_of("2 - 2*t - u", 0, options + "--control u=0:5");
  CHECK(found.cost.value == near(2 * (std::numbers::sqrt2 - 1) / 3, 1e-3));
  CHECK(std::ranges::max(found.with_control["x"]) < 0.5 + 1e-4);
  CHECK(!found.is_feasible_without_control);
  CHECK_THROWS_WITH(control_of("2 - 2*t - u", 0, options + "--control u=0:0.1"),
                    Contains("no control was found that keeps to this"));
}

TEST_CASE("on a fit, the cost has the spread of what it rests on") {
  const Fit line = fit(line_study(""));
  Study study = Study::of(line);
  study.control = {"a=0:10"};
  study.cost = "(a - 1)^2 + b";
  study.to = "3";
  const Control found = control(study);
  CHECK(found.cost.lower == near(3 * line["b"].lower, 1e-5));
  CHECK(found.cost.upper == near(3 * line["b"].upper, 1e-5));
}

TEST_CASE("what cannot be a control is refused by name") {
  const std::string line = "control --model sir --cost I --to 10 --control ";
  CHECK_THAT(refusal(line + "order=0.5:1"), Contains("cannot be a control"));
  CHECK_THAT(refusal(line + "bta=0:1"), Contains("bta"));
  CHECK_THAT(refusal(line + "beta=0:100"), Contains("outside the bounds"));
  CHECK_THAT(refusal(line + "beta=0:1 --time-scale integers"), Contains("real line"));
}

}  // namespace fracalib::testing
