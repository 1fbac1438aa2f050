#include <numbers>

#include "lib/solver_helpers.hpp"

namespace fracalib::testing {
namespace {

using std::numbers::pi;

double integral_of(const std::string& rate, double to, const std::string& options = "") {
  return solve(rate, fmt::format("--times {} {}", to, options), "0")["y"][0];
}

}  // namespace

TEST_CASE("every opening of a periodic switch is found") {
  CHECK(solve("sin(2*pi*t/7) > 0.9", "--times 365,3650", "0")["y"][1] == near(524.591235, 1e-8));
  for (const double level : {0.9, 1 - 1e-8}) {
    CHECK(integral_of(fmt::format("-cos(2*pi*t) > {}", level), 1000) ==
          near(1000 * std::acos(level) / pi, 1e-6));
  }
  CHECK(integral_of("abs(t - 1234.5) < 1e-4", 3650) == near(2e-4, 1e-6));
  CHECK(integral_of("(t - 100) * (t - 100.001) < 0", 3650) == near(1e-3, 1e-6));
  CHECK(integral_of("max(0.5 * sin(t), sin(t) / 2)", 100) == near((1 - std::cos(100)) / 2, 1e-6));
}

TEST_CASE("a brief switch is found when it involves a state too") {
  const Simulation result = solve_model(
      "[states]\nx = { initial = 2, rate = 0 }\n"
      "y = { initial = 0, rate = '-x * cos(2*pi*t/7) > 1.9999' }",
      "--times 700");
  CHECK(result["y"][0] == near(700 * std::acos(1.9999 / 2) / pi, 1e-4));
}

TEST_CASE("a pulse is not stepped over whatever its shape") {
  const double width = GENERATE(1.0, 1e-3);
  for (const auto& [shape, area] :
       std::vector<std::pair<std::string, double>>{{"exp(-X^2)", std::sqrt(pi)},
                                                   {"exp(-X^4)", 2 * std::tgamma(1.25)},
                                                   {"exp(-abs(X))", 2},
                                                   {"(tanh(9*X) - tanh(9*X - 9)) / 2", 1},
                                                   {"1/(1 + exp(-9*X)) - 1/(1 + exp(9 - 9*X))", 1},
                                                   {"1/cosh(X)^2", 2},
                                                   {"1/(1 + X^8)", pi / 4 / std::sin(pi / 8)},
                                                   {"max(1 - X^2, 0)", 4.0 / 3},
                                                   {"sqrt(max(1 - X^2, 0))", pi / 2}}) {
    const std::string rate = replace_all(shape, "X", fmt::format("((t - 1699)/{})", width));
    CAPTURE(rate);
    CHECK(integral_of(rate, 3650) == near(area * width, 1e-6));
    CHECK(solve(rate, "--times 3650", "1e-3")["y"][0] == near(1e-3 + area * width, 1e-6));
  }
}

TEST_CASE("a pulse is not lost on a background or at an equilibrium or at the start") {
  CHECK(solve("10 - 0.1*y + 1000 * exp(-(t - 1699)^2 / 2) / sqrt(2*pi)", "--times 0:3650:1",
              "100")["y"][1710] == near(434.539607, 1e-6));
  CHECK(integral_of("t/1000 + 0.1 * exp(-(t - 700)^2)", 1000) ==
        near(500 + 0.1 * std::sqrt(pi), 1e-7));
  CHECK(solve("1e4 * exp(-100*t)", "--times 365")["y"][0] == near(101, 1e-6));
  CHECK(solve("1e12 * exp(-1e12*t)", "--times 365")["y"][0] == near(2, 1e-6));
  CHECK(integral_of("sin(pi*t/365)^2000", 3650) ==
        near(3650 * std::exp(std::lgamma(1000.5) - std::lgamma(1001)) / std::sqrt(pi), 1e-6));
  // Long after a short pulse, its fractional integral is the kernel.
  CHECK(integral_of("exp(-((t - 300)/0.01)^2)", 700, "--set order=0.6") ==
        near(0.01 * std::sqrt(pi) * std::pow(400, -0.4) / std::tgamma(0.6), 1e-6));
}

TEST_CASE("a pulse is not lost when a state keeps the time") {
  const Simulation result = solve_model(
      "[states]\nage = { initial = 0, rate = 1 }\ny = { initial = 1, rate = 'exp(-(age - 700)^2)' "
      "}",
      "--times 3650");
  CHECK(result["y"][0] == near(1 + std::sqrt(pi), 1e-6));
}

TEST_CASE("a derivative is right where the solution itself is at rest") {
  const ModelDefinition model =
      Model::parse(
          "[parameters]\nsize = 0\ninflow = 10\n[states]\ny = { initial = 100, rate = "
          "'inflow - 0.1*y + size * exp(-((t - 490)/0.01)^2)' }")
          .definition();
  const Matrix result = simulator_of(model, {"size", "inflow"}, {{40, 500}, {}}, 1e-7)
                            .with_derivatives(Vector{0, 10})
                            .outputs[0];
  CHECK(result(1, 1) == near(0.01 * std::sqrt(pi) * std::exp(-1), 1e-5));
  CHECK(result(0, 2) == near(10 * (1 - std::exp(-4)), 1e-5));
}

TEST_CASE("a rate with an integrable singularity is solved") {
  for (const double k : {0.1, 0.5, 0.9}) {
    CAPTURE(k);
    CHECK(solve(fmt::format("-{0} * t^({0} - 1) * y", k), "--times 10")["y"][0] ==
          near(std::exp(-std::pow(10, k)), 1e-6));
    CHECK(integral_of(fmt::format("if(t > 0, t^({} - 1), 0)", k), 10) ==
          near(std::pow(10, k) / k, 1e-6));
  }
  CHECK(integral_of("log(t)", 10) == near(10 * std::log(10) - 10, 1e-6));
  CHECK(integral_of("exp(-log(t)^2) / t", 1e6) == near(std::sqrt(pi), 1e-6));
  CHECK(integral_of("if(t > 5, (t - 5)^-0.5, 0)", 9) == near(4, 1e-6));
  CHECK(integral_of("sin(t - 5) / (t - 5) * (t - 5)", 9) == near(std::cos(5) - std::cos(4), 1e-6));
  CHECK(integral_of("t^-0.3", 2, "--set order=0.8") ==
        near(std::tgamma(0.7) / std::tgamma(1.5) * std::sqrt(2), 1e-6));
}

TEST_CASE("a rate whose integral does not exist is refused") {
  for (const char* rate :
       {"1/t", "1/t^2", "1 + 1e-20/t^2", "t/t^2", "if(t > 0.5, 1/(t - 0.5), 0)"}) {
    CAPTURE(rate);
    CHECK_THROWS_WITH(integral_of(rate, 1), Contains("singular"));
  }
  CHECK_THROWS_WITH(integral_of("t^-0.6", 1, "--set order=0.5"), Contains("singular"));
  for (const char* rate : {"1/(t - 0.3)", "tan(5*t)", "1e-9/(t - 0.3)^2"}) {
    CAPTURE(rate);
    CHECK_THROWS_AS(solve(rate, "--times 1"), ComputationError);
  }
}

TEST_CASE("switches that fall on one instant keep their own derivatives") {
  const Model model = Model::parse(
      "[parameters]\nA = 2\nB = 2\n[states]\nx = { initial = 1, rate = 'if(t < A, 1, 0) - x/2' }\n"
      "y = { initial = 1, rate = 'if(t < B, 2, 0) - y/3' }");
  for (const double order : {0.7, 1.0})
    check_sensitivities(model.definition(), {"A", "B", "order"}, {2, 2, order}, {{1, 3, 6}, {}});
}

}  // namespace fracalib::testing
