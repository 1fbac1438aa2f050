#include "lib/solver_helpers.hpp"

namespace fracalib::testing {
namespace {

// The method of steps gives this for D^a y = -y(t - tau), with y = 1 up to time 0.
double lagged_decay(double t, double tau, double order) {
  long double sum = 1;
  for (int k = 1; t > (k - 1) * tau; ++k) {
    const long double term = std::pow(t - (k - 1) * tau, k * order) / std::tgamma(k * order + 1.0L);
    sum += k % 2 == 0 ? term : -term;
  }
  return static_cast<double>(sum);
}

void check_lag_sensitivities(const std::string& text, const Names& inputs, const Vector& values,
                             const Vector& times) {
  INFO(text);
  check_sensitivities(Model::parse(text).definition(), inputs, values, {times, {}});
}

}  // namespace

TEST_CASE("a lag gives the finite sum of the method of steps, at any order and length") {
  for (const double order : {0.3, 0.6, 0.8, 1.0}) {
    for (const double tau : {0.02, 0.37, 1.0, 5.0}) {
      INFO("order " << order << ", lag " << tau);
      const Simulation run = solve(fmt::format("-lag(y, {})", tau),
                                   fmt::format("--set order={} --times 0:3:0.13", order));
      CHECK(error_against(run, [&](double t) { return lagged_decay(t, tau, order); }) < 1e-6);
    }
  }
  for (const std::string tau : {"0", "1e-9", "0 * t"}) {
    CHECK(error_against(solve("-lag(y, " + tau + ")", "--times 0:5:1"),
                        [](double t) { return std::exp(-t); }) < 1e-6);
  }
}

TEST_CASE("a lag repeats jumps and pulses, and may be nested, compared or vary") {
  const auto output = [](const std::string& formula, const std::string& times,
                         const std::string& more = "") {
    return solve_model(
        fmt::format("[states]\nx = {{ initial = 1, rate = 1 }}\n[outputs]\ny = '{}'\n{}", formula,
                    more),
        "--times " + times)["y"];
  };
  CHECK(relative_error(output("lag(x^2, 2)", "1,2,5"), {1, 1, 16}) < 1e-9);
  CHECK(relative_error(output("lag(lag(x, 1), 2) + lag(t, 4)", "2,5"), {1, 4}) < 1e-9);
  CHECK(relative_error(output("lag(x, t/2) + lag(x, t)", "0,6"), {2, 5}) < 1e-9);
  CHECK(relative_error(output("lag(x, if(t > 3, 2, 1))", "2.5,3.5"), {2.5, 2.5}) < 1e-9);
  CHECK(
      relative_error(output("lag(x, 2)", "2.9,3,4", "[events]\nup = { at = 1, set = { x = 10 } }"),
                     {1.9, 10, 11}) < 1e-9);
  CHECK(solve("if(lag(y, 1) < 2, 1, 0)", "--times 5")["y"][0] == near(3, 1e-7));
  const Simulation pulse = solve_model(
      "[states]\nx = { initial = 0, rate = '-2e4*(t - 30)*exp(-1e4*(t - 30)^2)' }\n"
      "y = { initial = 0, rate = 'lag(x, 40)' }",
      "--times 100");
  CHECK(pulse["y"][0] == near(std::sqrt(std::numbers::pi) / 100, 1e-5));
}

TEST_CASE("the derivatives by a lag are those of the solution") {
  const std::string head = "[parameters]\nk = 1\ntau = 1\nlong = 2\nday = 1\n[states]\n";
  for (const double order : {0.6, 1.0}) {
    for (const double tau : {0.03, 0.83}) {
      check_lag_sensitivities(head + "y = { initial = 1, rate = '-k*lag(y, tau)*(1 + y/4)' }",
                              {"k", "tau", "init.y", "order"}, {0.9, tau, 1.1, order},
                              {0.5, 2, 4.4});
    }
    check_lag_sensitivities(
        head +
            "y = { initial = 1, rate = '-lag(y, tau) + lag(y, long)/3' }\n[events]\n"
            "dose = { at = 'day', set = { y = 'y + k' } }",
        {"k", "tau", "long", "day", "order"}, {0.9, 0.83, 1.9, 0.47, order}, {1, 2, 4.6});
    check_lag_sensitivities(head + "y = { initial = 1, rate = '-k*lag(y, tau + t/5)' }",
                            {"k", "tau", "order"}, {0.9, 0.83, order}, {0.5, 2, 4.4});
  }
  check_lag_sensitivities(head + "y = { initial = 1, rate = 'if(lag(y, tau) < long, k, -1)' }",
                          {"k", "tau", "long"}, {0.9, 0.83, 1.9}, {1.5, 3, 6.1});
  // Lags that happen to be equal still move apart.
  check_lag_sensitivities(head + "y = { initial = 1, rate = '-lag(y, tau) - lag(y^2, long)/3' }",
                          {"tau", "long"}, {1, 1}, {1.5, 3.3});
}

TEST_CASE("a lagged input keeps its earlier rows, whether or not the lag is free") {
  for (const bool is_stepped : {false, true}) {
    ModelDefinition model =
        Model::parse(
            "[parameters]\ntau = 1.5\n[states]\ny = { initial = 0, rate = 'lag(@rain, tau)' }")
            .definition();
    model.measured["@rain"] =
        std::make_shared<TimeTable>(TimeTable{{-1, 0, 1, 2}, {2, 4, 0, 6}, is_stepped});
    // From -1.5 to 2.5.
    const double exact = 1 + (is_stepped ? 2 + 4 + 0 : 3 + 2 + 3) + 3;
    CHECK(simulator_of(model, {}, {{4}, {}}, 1e-8).values({}).outputs[0](0, 0) ==
          near(exact, 1e-8));
    const Matrix free =
        simulator_of(model, {"tau"}, {{4}, {}}, 1e-8).with_derivatives(Vector{1.5}).outputs[0];
    CHECK(free(0, 0) == near(exact, 1e-8));
    CHECK(free(0, 1) == near(2 - 6, 1e-7));
  }
}

TEST_CASE("a lag that cannot be followed is refused by name") {
  CHECK_THROWS_WITH(solve("lag(y, -1)", "--times 1"), Contains("negative"));
  CHECK_THROWS_WITH(solve("lag(y, 1 - t)", "--times 2"), Contains("negative"));
  CHECK_THROWS_WITH(solve("lag(y, y)", "--times 1"), Contains("depends on the states"));
  CHECK_THROWS_WITH(solve("lag(y, 1)", "--times 1 --solver pece --step 0.1"),
                    Contains("does not work with delays"));
  CHECK_THROWS_WITH(solve("lag(y, 1)", "--times 1 --time-scale Z"), Contains("on a time scale"));
  CHECK(solve_model("[parameters]\nlag = 2\n[outputs]\ny = 'lag(t, lag)'", "--times 5")["y"][0] ==
        3);
}

}  // namespace fracalib::testing
