#include "lib/solver_helpers.hpp"

namespace fracalib::testing {
namespace {

// Transmission falls to `low` while more than `limit` are ill.
const std::string kLockdown =
    "[parameters]\nlow = 0.4\nlimit = 1e4\n[define]\n"
    "infection = 'if(I > limit, low, 0.5) * S * I / 1e6'\n[states]\n"
    "S = { initial = 999990, rate = '-infection' }\n";
const std::string kSir = kLockdown + "I = { initial = 10, rate = 'infection - 0.2*I' }";
const std::string kSeir = kLockdown +
                          "E = { initial = 0, rate = 'infection - 0.5*E' }\n"
                          "I = { initial = 10, rate = '0.5*E - 0.2*I' }";

}  // namespace

TEST_CASE("below order 1 a solution crosses a threshold on a state") {
  CHECK(solve_model(kSir, "--set order=0.9 --times 300")["S"][0] == near(346768, 3e-5));
}

TEST_CASE("a switch on a state gives what fixed steps tend to") {
  const double order = GENERATE(0.5, 0.8, 0.95, 1.0);
  const double low = GENERATE(0.1, 0.4);
  for (const std::string& model : {kSir, kSeir}) {
    const std::string options =
        fmt::format("--set order={} --set low={} --times 0:400:50", order, low);
    CAPTURE(options, model);
    CHECK(relative_error(solve_model(model, options)["S"],
                         solve_model(model, options + " --solver pece --step 0.004")["S"]) < 5e-4);
  }
}

TEST_CASE("a state that is pushed back from both sides slides along its threshold") {
  // While I stays at its limit, S falls by 0.2 I a day. That ends at S = 4e5, where R is 1.
  const Simulation result = solve_model(kSir, "--set low=0.1 --times 50,250,400");
  CHECK(result["I"][1] == near(1e4, 1e-7));
  CHECK(result["S"][0] - result["S"][1] == near(200 * 2000, 1e-6));
  CHECK(result["I"][2] < 5e3);
  for (const double order : {0.2, 0.6, 1.0}) {
    CAPTURE(order);
    CHECK(error_against(
              solve("if(y > 0, -1, 1)", fmt::format("--set order={} --times 0:5:0.1", order)),
              [&](double t) {
                return std::max(1 - std::pow(t, order) / std::tgamma(1 + order), 0.0);
              }) < 1e-6);
  }
}

TEST_CASE("one threshold slides as one however it is written") {
  // Doses use up the 10 who wait within 2.5 days, and then only the 1 a day who arrive.
  const Simulation result = solve_model(
      "[states]\nS = { initial = 10, rate = '1 - if(S > 0, 5, 0)' }\n"
      "V = { initial = 0, rate = 'if(2*S < 0, 0, 5)' }\n"
      "y = { initial = 0, rate = 'if(y > 1, -3, 1)' }",
      "--times 100");
  CHECK(result["S"][0] == Approx(0).margin(1e-9));
  CHECK(result["V"][0] == near(110, 1e-7));
  CHECK(result["y"][0] == near(1, 1e-7));
}

TEST_CASE("sliding ends when a switch in time ends the push") {
  CHECK(solve("if(t < 5, if(y > 2, -1, 1), 0) + 0.1", "--times 15")["y"][0] == near(3, 1e-7));
}

TEST_CASE("derivatives carry through sliding") {
  for (const double order : {0.6, 0.9, 1.0}) {
    for (const double low : {0.1, 0.4}) {
      CAPTURE(order, low);
      check_sensitivities(Model::parse(kSir).definition(), {"low", "limit", "order"},
                          {low, 1e4, order}, {{20, 150, 400}, {}});
    }
  }
}

}  // namespace fracalib::testing
