#include "lib/solver_helpers.hpp"

namespace fracalib::testing {
namespace {

constexpr const char* kRelaxing =
    "[parameters]\nday = 1.2\nsize = 1\nlevel = 0.4\nk = 1\n[states]\ny = { initial = 1, rate = "
    "'-k*y' }\n[events]\n";

Vector relaxing(const std::string& events, const std::string& options) {
  return solve_model(kRelaxing + events, options)["y"];
}

}  // namespace

TEST_CASE("floor and its kin have their values, and their jumps are found") {
  const auto integral = [](const std::string& rate, double end) {
    return solve(rate, fmt::format("--times {}", end), "0")["y"][0];
  };
  CHECK(integral("if(mod(t, 7) < 5, 3, 1) + floor(t/30)", 70) == near(220, 1e-10));
  CHECK(integral("mod(t, 7) < 0.001", 700) == near(0.1, 1e-8));
  CHECK(integral("ceil(t) + round(-t) + sign(t - 1)", 3) == near(6 - 4.5 + 1, 1e-10));
  CHECK(integral("floor(y) + 1", 1 + 1.0 / 2 + 1.0 / 3 + 0.1) == near(3.4, 1e-7));
  CHECK(integral("floor(if(t < 1, 2, 4) + 0*t) + mod(-1, 3)", 2) == near(10, 1e-10));
  CHECK(integral("erf(t)", 2) ==
        near(2 * std::erf(2) + (std::exp(-4) - 1) / std::tgamma(0.5), 1e-7));
  const Model model = Model::parse(
      "[parameters]\ngamma = 1.7\nterm = 1.3\n[states]\ny = { initial = 1, rate = "
      "'erf(gamma*y)/gamma(gamma) - y*floor(t/term)' }");
  check_sensitivities(model.definition(), {"gamma", "term", "order"}, {1.7, 1.3, 0.8},
                      {{1, 2, 3.5}, {}});
}

TEST_CASE("each dose starts a relaxation of its own, and a row at its time shows it") {
  for (const double order : {0.4, 0.8, 1.0}) {
    const Simulation run =
        solve_model(std::string(kRelaxing) + "dose = { at = '0:3:1', set = { y = 'y + 2' } }",
                    fmt::format("--set order={} --times 0:3:0.25", order));
    const auto exact = [&](double t) {
      double sum = mittag_leffler(order, 1, -std::pow(t, order));
      for (int dose = 0; dose <= t; ++dose)
        sum += 2 * mittag_leffler(order, 1, -std::pow(t - dose, order));
      return sum;
    };
    CHECK(error_against(run, exact) < 1e-6);
  }
  CHECK(relaxing("dose = { at = 0, set = { y = 5 } }", "--times 0")[0] == 5);
  CHECK(relaxing("dose = { at = '0.1:1:0.1', set = { y = 'y + 1' } }",
                 "--set k=0 --times 0.3")[0] == 4);
}

TEST_CASE("a trigger fires each time that it turns true, and may set a parameter") {
  const double period = std::log(2.5);
  CHECK(relaxing("refill = { when = 'y < level', set = { y = 1 } }", "--times 10")[0] ==
        near(std::exp(-std::fmod(10, period)), 1e-6));
  CHECK(relaxing("slow = { when = 'y < level', set = { k = 'k/2' } }", "--set k=2 --times 3")[0] ==
        near(0.4 * std::exp(-(3 - period / 2)), 1e-6));
  CHECK(relaxing("never = { when = 'y < 2', set = { y = 9 } }", "--times 1")[0] ==
        near(std::exp(-1), 1e-6));
  CHECK(relaxing("once = { when = 'y < 2', set = { y = 1.5 }, at_start = true }", "--times 0")[0] ==
        1.5);
}

TEST_CASE("events at one time go in order, or by priority, and can trigger others") {
  const std::string add = "add = { at = 1, set = { y = 'y + 1' } }\n";
  CHECK(relaxing(add + "twice = { at = 1, set = { y = '2*y' } }", "--set k=0 --times 1")[0] == 4);
  CHECK(relaxing(add + "twice = { at = 1, set = { y = '2*y' }, priority = 1 }",
                 "--set k=0 --times 1")[0] == 3);
  CHECK(relaxing(add + "cap = { when = 'y > 1.5', set = { y = 1.25 } }",
                 "--set k=0 --times 1")[0] == 1.25);
}

TEST_CASE("derivatives by an event's time, threshold and size agree with differences") {
  for (const char* events : {"dose = { at = 'day:9:size', set = { y = 'y*y + size*t' } }",
                             "refill = { when = 'y < level', set = { y = 'y + size' } }\nslow = { "
                             "at = 2.2, set = { k = 'k*day' } }",
                             "slow = { when = 't > day', set = { k = 'size*y' } }"}) {
    for (const double order : {0.75, 0.99}) {
      CAPTURE(events, order);
      check_sensitivities(Model::parse(kRelaxing + std::string(events)).definition(),
                          {"day", "size", "level", "k", "order"}, {1.2, 1.1, 0.4, 1, order},
                          {{0.5, 1.5, 2.7, 3.9}, {}});
    }
  }
}

TEST_CASE("endless events, and what events do not work with, are refused by name") {
  CHECK_THROWS_WITH(
      relaxing("bounce = { when = 'y < 0.5', set = { y = '0.5 + size/2', size = 'size/2' } }",
               "--times 9"),
      Contains("'bounce'"));
  CHECK_THROWS_WITH(relaxing("up = { when = 'y < 0.5', set = { y = 2 } }\ndown = { when = 'y > "
                             "1.5', set = { y = 0 } }",
                             "--times 9"),
                    Contains("without end"));
  CHECK_THROWS_WITH(
      solve_model("[states]\nh = { initial = 1, rate = 'v' }\nv = { initial = 0, rate = -10 "
                  "}\n[events]\nfloor = { when = 'h < 0', set = { v = '-0.8*v' } }",
                  "--times 9"),
      Contains("'floor'"));
  const std::string dose = "dose = { at = 1, set = { k = 2 } }";
  CHECK_THROWS_WITH(relaxing(dose, "--times 2 --solver pece --step 0.1"),
                    Contains("does not work with events"));
  CHECK_THROWS_WITH(relaxing(dose, "--times 2 --time-scale integers"), Contains("time scale"));
  CHECK_THROWS_WITH(relaxing(dose, "--times 2 --set k=t"), Contains("an event sets k"));
  CHECK_THROWS_WITH(relaxing("dose = { at = 1, set = { kk = 2 } }", "--times 2"),
                    Contains("Did you mean 'k'"));
  CHECK_THROWS_WITH(relaxing("dose = { at = 'y', set = { y = 2 } }", "--times 2"),
                    Contains("when = "));
  CHECK_THROWS_WITH(relaxing("dose = { when = 't == 1', set = { y = 2 } }", "--times 2"),
                    Contains("'at'"));
}

}  // namespace fracalib::testing
