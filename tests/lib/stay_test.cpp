#include <boost/math/special_functions/gamma.hpp>

#include "lib/solver_helpers.hpp"

namespace fracalib::testing {
namespace {

struct KnownWait {
  std::string text;
  std::function<double(double)> remaining;
};

std::vector<KnownWait> known_waits() {
  const auto gamma = [](double shape, double mean) {
    return [=](double t) { return boost::math::gamma_q(shape, t * shape / mean); };
  };
  const auto lognormal = [](double meanlog, double sdlog) {
    return [=](double t) { return std::erfc((std::log(t) - meanlog) / sdlog / std::sqrt(2)) / 2; };
  };
  const auto weibull = [](double shape, double scale) {
    return [=](double t) { return std::exp(-std::pow(t / scale, shape)); };
  };
  const auto fractional = [](double order) {
    return [=](double t) { return mittag_leffler(order, 1, -std::pow(t / 4, order)); };
  };
  return {{"exponential(mean=4)", gamma(1, 4)},
          {"gamma(mean=5, sd=3)", gamma(25.0 / 9, 5)},
          {"gamma(shape=0.15, mean=5)", gamma(0.15, 5)},
          {"gamma(mean=5, shape=1.3)", gamma(1.3, 5)},
          {"gamma(mean=7.3, sd=0.05)", gamma(146.0 * 146, 7.3)},
          {"gamma(mean=0.01, shape=2)", gamma(2, 0.01)},
          {"lognormal(mean=5, sd=3)",
           lognormal(std::log(5 / std::sqrt(1.36)), std::sqrt(std::log(1.36)))},
          {"lognormal(meanlog=-1, sdlog=2.5)", lognormal(-1, 2.5)},
          {"weibull(shape=0.5, scale=3)", weibull(0.5, 3)},
          {"weibull(shape=12, scale=6)", weibull(12, 6)},
          {"weibull(mean=gamma(1.5), sd=sqrt(1 - pi/4))", weibull(2, 1)},
          {"weibull(mean=6, sd=sqrt(684))", weibull(1.0 / 3, 1)},
          {"mittag_leffler(order=0.2, scale=4)", fractional(0.2)},
          {"mittag_leffler(order=0.8, scale=4)", fractional(0.8)},
          {"mittag_leffler(order=0.9999, scale=4)", fractional(0.9999)},
          {"mittag_leffler(order=1, scale=4)", gamma(1, 4)},
          {"fixed(time=6.5)", [](double t) { return t < 6.5 ? 1.0 : 0.0; }}};
}

std::string outbreak_with(const std::string& flows) {
  return "[parameters]\nbeta = 0.6\nstay = 5\nspread = 3\nmu = 0.03\np = 0.3\nday = 12\n[states]\n"
         "S = { initial = 0.99 }\nI = { initial = 0.01 }\nR = { initial = 0 }\n[flows]\n"
         "infection = { from = 'S', to = 'I', rate = 'beta*S*I' }\n" +
         flows + "\n";
}

std::string recovery_after(const std::string& wait) {
  return "recovery = { from = 'I', to = 'R', after = '" + wait + "' }\n";
}

constexpr const char* kCompetingDeath = "death = { from = 'I', to = 'S', rate = 'mu*I*(1 + R)' }\n";

}  // namespace

TEST_CASE("flows make the rates, and each has its total") {
  const std::string model = outbreak_with("recovery = { from = 'I', to = 'R', rate = 'I/stay' }");
  for (const std::string options :
       {"--set order=1", "--set order=0.7", "--time-scale Z", "--solver pece --step 0.1"}) {
    const Simulation run = solve_model(model, "--times 20 " + options);
    const Simulation plain = solve_model(
        "[states]\nS = { initial = 0.99, rate = '-0.6*S*I' }\nI = { initial = 0.01, rate = "
        "'0.6*S*I - I/5' }",
        "--times 20 " + options);
    CHECK(run["I"][0] == near(plain["I"][0], 1e-6));
    CHECK(run["total.infection"][0] == near(0.99 - run["S"][0], 1e-12));
    CHECK(run["recovery"][0] == near(run["I"][0] / 5, 1e-12));
  }
  CHECK(
      solve_model(
          "[states]\ny = { initial = 0, rate = 't > 1' }\n[flows]\nbirth = { to = 'y', rate = 2 }",
          "--times 3")["y"][0] == near(8, 1e-9));
}

TEST_CASE("a cohort leaves as its distribution says, while other exits compete") {
  for (const KnownWait& wait : known_waits()) {
    for (const double hazard : {0.0, 0.3}) {
      INFO(wait.text << " with the hazard " << hazard);
      const Simulation run =
          solve_model(fmt::format("[states]\ny = {{ initial = 1, rate = '-{}*y' }}\n[flows]\nout = "
                                  "{{ from = 'y', after = '{}' }}",
                                  hazard, wait.text),
                      "--times 0.05,0.4,1,3,6,7.3,12,40");
      for (std::size_t row = 0; row < run["t"].size(); ++row) {
        const double t = run["t"][row];
        CHECK(run["y"][row] ==
              Approx(wait.remaining(t) * std::exp(-hazard * t)).epsilon(2e-6).margin(1e-8));
      }
    }
  }
}

TEST_CASE("delayed() convolves with the density, from nothing before time 0") {
  for (const KnownWait& wait : known_waits()) {
    for (const double tolerance : {1e-4, 1e-7, 1e-11}) {
      INFO(wait.text << " at the tolerance " << tolerance);
      const Simulation run =
          solve_model(fmt::format("[outputs]\ny = 'delayed(t < 3, {})'", wait.text),
                      fmt::format("--times 0.4,1,2.5,6,7.3,12,40 --tolerance {}", tolerance));
      const auto exact = [&](double t) {
        return (t > 3 ? wait.remaining(t - 3) : 1) - wait.remaining(t);
      };
      CHECK(error_against(run, exact) < 10 * tolerance);
    }
  }
}

TEST_CASE("a gamma of whole shape is its Erlang chain, derivatives included") {
  const Names inputs = {"beta", "stay", "mu", "init.I"};
  const Vector values = {0.6, 5, 0.03, 0.01};
  const Request request{{2, 10, 20, 40, 80}, {}};
  const auto ill_in = [&](const std::string& text) {
    const ModelDefinition model = Model::parse(text).definition();
    return simulator_of(model, inputs, request, 1e-7).with_derivatives(values).outputs[0];
  };
  const Matrix chain = ill_in(
      "[parameters]\nbeta = 1\nstay = 1\nmu = 0\n[states]\nS = { initial = 0.99, rate = "
      "'-beta*S*ill' }\n"
      "I = { initial = 0, rate = 'beta*S*ill - (3/stay + mu)*I' }\n"
      "J = { initial = 0, rate = '3/stay*(I - J) - mu*J' }\nK = { initial = 0, rate = '3/stay*(J - "
      "K) - mu*K' }\n"
      "[outputs]\nill = 'I + J + K'");
  const Matrix stay =
      ill_in(outbreak_with(recovery_after("gamma(mean=stay, shape=3)") +
                           "death = { from = 'I', rate = 'mu*I' }\n[outputs]\nill = 'I'"));
  for (Eigen::Index column = 0; column < chain.cols(); ++column)
    CHECK(relative_error(to_vector(stay.col(column)), to_vector(chain.col(column))) < 1e-6);
}

TEST_CASE("people are conserved to rounding, and the derivatives are those of the solution") {
  for (const std::string wait :
       {"gamma(mean=stay, sd=spread)", "gamma(mean=stay, shape=spread/5)",
        "lognormal(mean=stay, sd=spread)", "weibull(mean=stay, sd=spread)",
        "mittag_leffler(order=spread/4, scale=stay)", "fixed(time=stay)"}) {
    for (const std::string& more :
         {std::string(),
          std::string(kCompetingDeath) +
              "waning = { from = 'R', to = 'S', after = 'gamma(mean=3*stay, sd=9)' }",
          std::string("closing = { from = 'S', to = 'R', rate = 'if(t > day, p*S, 0) + if(I > 0.1, "
                      "mu*S, 0)' }"),
          std::string(kCompetingDeath) +
              "[events]\ncull = { at = 'day', set = { I = '(1 - p)*I', R = 'R + p*I' } }\n"
              "seed = { at = 'day/4', set = { I = 'I + mu*S', S = '(1 - mu)*S' } }"}) {
      const std::string text = outbreak_with(recovery_after(wait) + more);
      INFO(text);
      const Simulation run = solve_model(text, "--times 0:200:7");
      for (std::size_t row = 0; row < run["t"].size(); ++row)
        CHECK(std::abs(run["S"][row] + run["I"][row] + run["R"][row] - 1) < 1e-14);
      check_sensitivities(Model::parse(text).definition(),
                          {"beta", "stay", "spread", "mu", "p", "day", "init.I"},
                          {0.6, 5.1, 3.1, 0.03, 0.3, 12.4, 0.01}, {{4, 14, 33}, {}});
    }
  }
}

TEST_CASE("shares are taken at entry, and fixed stays pass a cohort on whole") {
  const Simulation shared = solve_model(
      "[states]\ny = { initial = 0 }\n[flows]\nenter = { to = 'y', rate = 1 }\n"
      "quick = { from = 'y', after = 'fixed(time=1)', share = 'if(t < 2, 0.25, 0.5)' }\n"
      "slow = { from = 'y', after = 'exponential(mean=3)', share = 'if(t < 2, 0.75, 0.5)' }",
      "--times 5");
  CHECK(shared["total.quick"][0] == near(0.25 * 2 + 0.5 * 2, 1e-8));
  CHECK(shared["slow"][0] == near(0.5 + 0.25 * std::exp(-1) - 0.75 * std::exp(-5.0 / 3), 1e-6));

  const Simulation ring = solve_model(
      "[states]\nA = { initial = 1 }\nB = { initial = 0, rate = '-0.1*B' }\n[flows]\n"
      "go = { from = 'A', to = 'B', after = 'fixed(time=2)' }\nback = { from = 'B', to = 'A', "
      "after = 'fixed(time=3)' }",
      "--times 1,2,4,5,51");
  CHECK(relative_error(ring["A"], {1, 0, 0, std::exp(-0.3), std::exp(-3)}) < 1e-8);
  CHECK(relative_error(ring["B"], {0, 1, std::exp(-0.2), 0, 0}) < 1e-8);
}

TEST_CASE("an event takes evenly from all ages, and those whom it adds begin their stay") {
  const auto remaining = [](double t) { return t < 0 ? 0 : boost::math::gamma_q(2.5, t / 2); };
  const Simulation run = solve_model(
      "[states]\ny = { initial = 1 }\n[flows]\nout = { from = 'y', after = 'gamma(mean=5, "
      "shape=2.5)' }\n"
      "[events]\nhalve = { at = 2, set = { y = 'y/2' } }\nadd = { at = 3, set = { y = 'y + 4' } }",
      "--times 0:20:0.5");
  CHECK(error_against(run, [&](double t) {
          return remaining(t) * (t < 2 ? 1 : 0.5) + 4 * remaining(t - 3);
        }) < 1e-6);
}

TEST_CASE("an outbreak with a stay can fall to 1e-25 and return") {
  const std::string beta = "[define]\nbeta = 'if((t > 20)*(t < 320), 0.05, 0.6)'\n[states]\n";
  const Simulation chain = solve_model(beta +
                                           "A = { initial = 1, rate = 'beta*y - 0.45*A' }\nB = { "
                                           "initial = 0, rate = '0.4*A - 0.45*B' }\n"
                                           "[outputs]\ny = 'A + B'",
                                       "--times 320,500 --tolerance 1e-10");
  const Simulation stay =
      solve_model(beta +
                      "y = { initial = 1, rate = 'beta*y - 0.05*y' }\n[flows]\nout = { from = 'y', "
                      "after = 'gamma(mean=5, shape=2)' }",
                  "--times 320,500");
  CHECK(chain["y"][0] < 1e-25);
  CHECK(stay["y"][0] == near(chain["y"][0], 1e-5));
  CHECK(stay["y"][1] == near(chain["y"][1], 1e-5));
}

TEST_CASE("a steady stream fills a stay to its mean, however short or regular that is") {
  for (const auto& [mean, sd] : {std::pair(1e-4, 1e-4), {5, 1e-3}, {1e3, 1e2}}) {
    const Simulation run =
        solve_model(fmt::format("[states]\ny = {{ initial = 0, rate = 1 }}\n[flows]\nout = {{ from "
                                "= 'y', after = 'gamma(mean={}, sd={})' }}",
                                mean, sd),
                    "--times 5000");
    CHECK(run["y"][0] == near(mean, 1e-6));
  }
  CHECK_THROWS_WITH(solve("delayed(1, gamma(mean=5, sd=1e-7))", "--times 9"),
                    Contains("too narrow"));
  CHECK_THROWS_WITH(
      solve_model(
          outbreak_with("a = { from = 'I', to = 'R', after = 'fixed(time=2)', share = 't' }\n"
                        "b = { from = 'I', after = 'fixed(time=3)', share = '1 - t' }"),
          "--times 1.5"),
      Contains("the share of the flow 'b' is negative"));
}

TEST_CASE("a delayed flow may feed itself, as in a renewal equation") {
  // With an exponential density of rate 1, z' = x - z.
  const Simulation run =
      solve_model("[outputs]\ny = '1 + 2*delayed(y, exponential(mean=1))'", "--times 0:5:1");
  CHECK(error_against(run, [](double t) { return 2 * std::exp(t) - 1; }) < 1e-6);
}

TEST_CASE("flows and distributions that make no sense are refused, with their line") {
  const auto fault = [](const std::string& flows, const std::string& options = "") {
    const Scratch folder;
    return refusal("simulate --times 1 --model " + folder.write("m.toml", outbreak_with(flows)) +
                   " " + options);
  };
  const std::string gamma = recovery_after("gamma(mean=stay, sd=spread)");
  CHECK_THAT(fault(recovery_after("gamma(mean=5, sd=0)")),
             Contains("m.toml:14") && Contains("fixed(time"));
  CHECK_THAT(fault(gamma, "--set stay=-1"), Contains("the mean of gamma() is negative"));
  CHECK_THAT(fault(gamma, "--set 'stay=5 + t'"), Contains("cannot vary with time"));
  CHECK_THAT(fault(gamma, "--set order.I=0.5"), Contains("order.I must be 1"));
  CHECK_THAT(fault(recovery_after("gamma(5, 3)")),
             Contains("gamma(mean=..., sd=...) or gamma(mean=..., shape=...)"));
  CHECK_THAT(fault(recovery_after("gama(mean=5, sd=3)")),
             Contains("unknown distribution") && Contains("gamma"));
  CHECK_THAT(fault(recovery_after("mittag_leffler(order=1.2, scale=3)")), Contains("(0, 1]"));
  CHECK_THAT(fault(gamma + "cull = { from = 'I', rate = 'min(I, 5)' }"),
             Contains("m.toml:15") && Contains("cannot compete"));
  CHECK_THAT(fault(gamma + "death = { from = 'I', after = 'fixed(time=2)' }"),
             Contains("each needs a 'share'"));
  const std::string shares =
      "a = { from = 'I', to = 'R', after = 'fixed(time=2)', share = 'p' }\nb = { from = 'I', after "
      "= 'fixed(time=3)', share = 0.7 }";
  CHECK(fault(shares).empty());
  CHECK_THAT(fault(shares, "--set p=0.2"), Contains("add up to 0.9"));
  CHECK_THAT(fault(shares, "--set 'p=0.3 + t/9'"), Contains("do not always add up"));
  CHECK_THAT(fault("a = { from = 'I', to = 'Q', rate = 1 }"), Contains("no state"));
  CHECK_THAT(fault("a = { to = 'R', after = 'fixed(time=2)' }"), Contains("needs 'from'"));
  CHECK_THAT(fault("a = { to = 'R' }"), Contains("either 'rate'"));
  CHECK_THAT(fault("beta = { to = 'R', rate = 1 }"), Contains("defined twice"));
  CHECK_THAT(fault(""), Contains("nothing changes the state"));
}

}  // namespace fracalib::testing
