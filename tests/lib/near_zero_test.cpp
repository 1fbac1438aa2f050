#include "lib/solver_helpers.hpp"

namespace fracalib::testing {

TEST_CASE("a state may start from 0 with an inflow that is rounding noise") {
  const std::string rollout =
      "[define]\ndoses = '0.01 * S * (1 + tanh((t - 100)/5)) / 2'\n[states]\n"
      "S = { initial = 1e6, rate = '-doses' }\nV = { initial = 0, rate = 'doses' }\n"
      "W = { initial = 0, rate = 'V / 100' }";
  CHECK(solve_model(rollout, "--times 365")["V"][0] == near(929348.7869, 1e-6));
  const Simulation fractional = solve_model(rollout, "--set order=0.7 --times 365");
  CHECK(fractional["S"][0] + fractional["V"][0] == near(1e6, 1e-9));
}

TEST_CASE("a state may fall to where its rate is rounding noise") {
  // The chance of infection is 1 - exp(-x), and nothing is left to infect.
  const Simulation result = solve_model(
      "[states]\nS = { initial = 0.99, rate = '-S * (1 - exp(-0.5*I))' }\n"
      "I = { initial = 0.01, rate = 'S * (1 - exp(-0.5*I)) - 0.2*I' }",
      "--times 200,5000");
  CHECK(result["S"][1] == near(result["S"][0], 1e-6));
  CHECK(std::abs(result["I"][1]) < 1e-14);
}

TEST_CASE("a state under a fractional power may decay for ever") {
  const Simulation result = solve_model(
      "[states]\nS = { initial = 0.999, rate = '-0.5 * S * I^1.2' }\n"
      "I = { initial = 0.001, rate = '0.5 * S * I^1.2 - 0.1*I' }\n[outputs]\nroot = 'sqrt(I)'",
      "--times 2000:20000:100");
  CHECK(result["S"].back() == near(0.0313669888, 1e-6));
  CHECK(largest_magnitude(result["root"]) < 1e-25);
}

TEST_CASE("a state may reach 0 and stay there") {
  const double power = GENERATE(0.2, 0.5, 0.8);
  for (const char* form : {"-y^{}", "-max(y, 0)^{}", "if(y > 0, -y^{}, 0)"}) {
    const std::string rate = fmt::format(fmt::runtime(form), power);
    CAPTURE(rate);
    const Simulation result = solve(rate, "--times 0:20:0.25");
    CHECK(error_against(result, [&](double t) {
            return std::pow(std::max(1 - (1 - power) * t, 0.0), 1 / (1 - power));
          }) < 1e-6);
    CHECK(*std::min_element(result["y"].begin(), result["y"].end()) >= 0);
  }
}

TEST_CASE("a state that has died out under a root comes back with its inflow") {
  for (const char* order : {"1", "0.8"}) {
    const Simulation result =
        solve("1/(1 + exp(50 - t)) - sqrt(y)", fmt::format("--set order={} --times 20,1e9", order));
    CHECK(result["y"][0] < 1e-3);
    CHECK(result["y"][1] == near(1, 1e-6));
  }
}

TEST_CASE("a root of a number that is truly negative is refused") {
  CHECK_THROWS_WITH(solve("-1 - sqrt(y)", "--times 5"), Contains("max(x, 0)"));
  CHECK_THROWS_WITH(solve("(y - 2)^1.5", "--times 5"), Contains("max(x, 0)"));
  CHECK_THROWS_WITH(solve("if(log(y) > 1, 1, -1)", "--times 5"), Contains("no value"));
  CHECK(solve("if(y > 2, sqrt(y - 2), -1)", "--times 5")["y"][0] == near(-4, 1e-9));
}

TEST_CASE("derivatives carry through a root at 0") {
  const Model model = Model::parse(
      "[parameters]\nk = 1\np = 0.5\n[states]\nx = { initial = 1, rate = '-0.3 - k * max(x, 0)^p' "
      "}\n"
      "y = { initial = 0, rate = 'k - sqrt(y)' }\n[outputs]\nroot = 'sqrt(y)'");
  check_sensitivities(model.definition(), {"k", "p"}, {1, 0.6}, {{0, 0.5, 4}, {}});
}

}  // namespace fracalib::testing
