#include <map>

#include "lib/solver_helpers.hpp"
#include "solver/convolution.hpp"
#include "study/model_setup.hpp"
#include "support/random.hpp"
#include "support/vector_unit.hpp"

namespace fracalib::testing {

TEST_CASE("the default solver matches Mittag-Leffler solutions at every order and stiffness") {
  const double order = GENERATE(0.05, 0.1, 0.3, 0.5, 0.8, 0.99, 1.0);
  const double rate = GENERATE(0.5, -1.0, -50.0, -1e4, -1e7);
  for (const auto& [tolerance, bound] : {std::pair(1e-4, 1e-3), {1e-7, 1e-6}, {1e-10, 1e-8}}) {
    CAPTURE(order, rate, tolerance);
    const Simulation result =
        solve(fmt::format("{} * y", rate),
              fmt::format("--set order={} --tolerance {} --times 0,1e-6,0.001,0.1:10:0.1", order,
                          tolerance));
    CHECK(error_against(result, [&](double t) {
            return mittag_leffler(order, rate * std::pow(t, order));
          }) < bound);
  }
}

TEST_CASE("states that no output needs are left out, and change nothing") {
  const ModelDefinition model =
      Model::parse(
          "[parameters]\nk = 0.7\norder = 0.8\n[states]\n"
          "sink = { initial = 0, rate = 'y' }\nx = { initial = '3 - init.sink', rate = '-k*x' }\n"
          "y = { initial = 1, rate = 'k*x - y' }")
          .definition();
  const auto solved = [&](System::Keep keep, const Names& states) {
    const auto system = std::make_shared<System>(model, Names{"k", "init.sink"}, Names{"y"}, keep);
    CHECK(system->states == states);
    return Simulator(system, {.tolerance = 1e-10}, {{1, 5}, {}})
        .with_derivatives(Vector{0.7, 1})
        .outputs[0];
  };
  CHECK((solved(System::Keep::kNeededStates, {"x", "y"}) -
         solved(System::Keep::kAllStates, {"sink", "x", "y"}))
            .norm() < 1e-8);
}

TEST_CASE("the default solver matches every reference trajectory") {
  if (!has_reference_data()) return;
  std::map<std::pair<std::string, std::string>, std::map<std::string, std::pair<Names, Vector>>>
      cases;
  for (const Names& row : csv_rows(read_file(reference("trajectories.csv")))) {
    auto& [times, values] = cases[{row[0], row[1]}][row[3]];
    times.push_back(row[2]);
    values.push_back(number(row[4]));
  }
  REQUIRE(cases.size() == 15);
  for (const auto& [key, states] : cases) {
    std::string options = key.first == "sir" ? "sir --set beta=1.2 --set gamma=0.6 --set N=3.8e7"
                                             : replace_all(key.first, " ", " --set ");
    const Names orders = split(key.second, ' ');
    for (std::size_t i = 0; i < orders.size(); ++i)
      options += fmt::format(" --set order{}={}",
                             orders.size() > 1 ? "." + std::string(1, "SIRC"[i]) : "", orders[i]);
    for (const auto& [state, expected] : states) {
      CAPTURE(options, state);
      const std::string line =
          fmt::format("simulate --model {} --times {}", options, join(expected.first, ","));
      CHECK(relative_error(simulate(settings_of(line))[state], expected.second) < 1e-6);
      CHECK(relative_error(simulate(settings_of(line + " --tolerance 1e-10"))[state],
                           expected.second) < 1e-8);
    }
  }
}

TEST_CASE("discontinuous forcing is solved to the tolerance") {
  for (const double a : {0.3, 0.8, 1.0}) {
    // The response to a pulse of forcing from t = 2.37 to 5.
    const auto rise = [&](double t) { return t > 0 ? 1 - mittag_leffler(a, -std::pow(t, a)) : 0; };
    const Simulation result = solve("if(t < 2.37, 0, if(t < 5, 1, 0)) - y",
                                    fmt::format("--set order={} --times 0:10:0.05", a), "0");
    CHECK(error_against(result, [&](double t) { return rise(t - 2.37) - rise(t - 5); }) < 1e-6);
  }
  CHECK(solve("if((t > 500) * (t < 502), 1, 0)", "--times 1000", "0")["y"][0] == near(2, 1e-9));
}

TEST_CASE("forcing is in days and not in step indices") {
  for (const char* solver : {"pece", "trapezoid"}) {
    CHECK(solve("if(t < 30, 1, 0)", fmt::format("--solver {} --step 0.01 --times 60", solver),
                "0")["y"][0] == near(30, 1e-3));
  }
}

TEST_CASE("a state that falls to 1e-40 and returns keeps its digits") {
  CHECK(solve("(t - 14) * y", "--times 28")["y"][0] == near(1, 1e-6));
}

TEST_CASE("the fixed-step solvers converge at their theoretical order") {
  const double a = GENERATE(0.4, 0.7, 1.0);
  // The solution is t^(2 + a), so the rate along it is smooth.
  const std::string rate = fmt::format("{} * t^2 + t^{} - y", std::tgamma(3 + a) / 2, 2 + a);
  for (const auto& [solver, expected] : {std::pair("pece", 1 + a), {"trapezoid", 2.0}}) {
    const auto error = [&, name = solver](double step) {
      return std::abs(
          solve(rate, fmt::format("--set order={} --solver {} --step {} --times 1", a, name, step),
                "0")["y"][0] -
          1);
    };
    CAPTURE(a, solver);
    CHECK(std::log2(error(1.0 / 512) / error(1.0 / 1024)) == Approx(expected).margin(0.1));
  }
}

TEST_CASE("an unstable fixed step is reported") {
  CHECK_THAT(
      warning(solve("-3 * y", "--set order=0.5 --solver pece --step 1 --times 0:100:1").warnings,
              "step-too-coarse"),
      Contains("--step"));
  CHECK(
      solve("-3 * y", "--set order=0.5 --solver pece --step 0.001 --times 0:2:1").warnings.empty());
}

TEST_CASE("a solution that blows up is an error and never a number") {
  CHECK_THROWS_WITH(solve("y^2", "--times 2"), Contains("near t = 1"));
  CHECK_THROWS_AS(solve("y^2", "--set order=0.6 --times 2"), ComputationError);
  CHECK_THROWS_AS(solve("log(y - 2)", "--times 2"), ComputationError);
  CHECK_THROWS_AS(solve("y^2", "--solver pece --step 0.01 --times 2"), ComputationError);
  CHECK_THROWS_WITH(solve("sin(1e6 * t)", "--times 1e6"), Contains("limit"));
}

TEST_CASE("sensitivities agree with finite differences") {
  const auto model = [](const std::string& options) {
    return configured_model(spec_of("fit --model " + options).model);
  };
  const Request days{{1, 7, 20, 45, 90}, {}};
  for (const double order : {0.15, 0.6, 1.0}) {
    check_sensitivities(model("logistic"), {"rho", "K", "init.y", "order"}, {0.2, 5000, 3, order},
                        days);
    check_sensitivities(model("sir --set N=1e4"), {"beta", "gamma", "init.I", "order"},
                        {0.4, 0.1, 5, order}, {days.times, {{2, 14, 21}, {2, 21, 60}}});
  }
  check_sensitivities(model("sirc"), {"beta", "order.S", "order.I", "order.R", "order.C"},
                      {1.355, 0.9, 0.8, 0.7, 0.95}, {{0.01, 0.1, 1, 5}, {}});
  check_sensitivities(model("sis-timescale"), {"beta", "delta", "a", "init.I"},
                      {0.3, 0.45, 0.01, 615}, {{3, 7, 10.5, 21}, {{0, 7, 14}}});
}

TEST_CASE("sensitivities carry through switches in time and in the states") {
  const Model model = Model::parse(
      "[parameters]\nk = 1\nT = 3\n[states]\ny = { initial = 1, rate = 'if(t < T, k*y*(1 - y/5), "
      "-y)' }\n"
      "z = { initial = 0, rate = 'if(y > 2, 1, 0) - z' }");
  for (const double order : {0.6, 1.0})
    check_sensitivities(model.definition(), {"k", "T", "order"}, {1, 3.02, order},
                        {{0.5, 2, 4, 10}, {}});
}

TEST_CASE("the steps grow no faster than the horizon under seasonal forcing") {
  const ModelDefinition model = configured_model(
      spec_of("fit --model sis --set order=0.8 --set 'beta=0.3*(1 + 0.5*sin(t/58))'").model);
  const auto steps = [&](double horizon) {
    return simulator_of(model, {}, {{horizon}, {}}, 1e-7).values({}).segments;
  };
  CHECK(steps(36500) <= 11 * steps(3650));
}

TEST_CASE("every vector unit gives the same solution and derivatives") {
  const ModelDefinition model = Model::load("sirc").definition();
  const auto solve_on = [&](VectorUnit unit) {
    const VectorUnit usual = std::exchange(vector_unit(), unit);
    const Samples samples =
        simulator_of(model, {"beta", "order"}, {{0.01, 0.1, 1, 2, 3, 4, 5, 6, 7, 8}, {}}, 1e-7)
            .with_derivatives(Vector{1.355, 0.8});
    vector_unit() = usual;
    return to_vector(samples.outputs[0].reshaped());
  };
  for (const VectorUnit unit : available_vector_units())
    CHECK(relative_error(solve_on(unit), solve_on(VectorUnit::kPortable)) < 1e-11);
}

TEST_CASE("the fast history sum equals the direct one") {
  Random random(3);
  Vector weights(3000);
  for (std::size_t k = 1; k < weights.size(); ++k)
    weights[k] = std::pow(static_cast<double>(k), -0.4);
  RunningConvolution fast(weights);
  Vector values;
  Vector sums;
  Vector direct;
  while (values.size() + 1 < weights.size()) {
    fast.push(values.emplace_back(random.normal()));
    sums.push_back(fast.sum());
    direct.push_back(std::inner_product(values.rbegin(), values.rend(), weights.begin() + 1, 0.0));
  }
  CHECK(relative_error(sums, direct) < 1e-13);
}

TEST_CASE("a rate that is a bare state is solved like any other") {
  CHECK(simulate(settings_of("simulate --model sir --set beta=3 --set gamma=1 --set order=0.9 "
                             "--times 10"))["S"][0] == near(208809.2605, 1e-6));
  const std::string van_der_pol =
      "[parameters]\nmu = 10\n[states]\nx = { initial = 2, rate = 'v' }\n"
      "v = { initial = 0, rate = 'mu * (1 - x^2) * v - x' }";
  CHECK(solve_model(van_der_pol, "--set order=0.9 --times 9")["v"][0] == near(-0.24406266, 1e-6));
  check_sensitivities(Model::parse(van_der_pol).definition(), {"mu", "order"}, {2, 0.9},
                      {{1, 4}, {}});
  CHECK(error_against(solve("y", "--set order=0.6 --times 0:3:0.5"),
                      [](double t) { return mittag_leffler(0.6, std::pow(t, 0.6)); }) < 1e-6);
}

TEST_CASE("a rate that is infinite from the start is refused") {
  CHECK_THROWS_WITH(solve("exp(y)", "--times 1", "800"), Contains("not finite"));
}

}  // namespace fracalib::testing
