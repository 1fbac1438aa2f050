#include "helpers.hpp"
#include "support/matrix.hpp"

namespace fracalib::testing {
namespace {

Analysis analysis_of(const std::string& options) {
  return analyze(settings_of("analyze --model " + options));
}

void check_state(const Equilibrium& equilibrium, const Names& values) {
  REQUIRE(equilibrium.state.size() == values.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    CHECK(equilibrium.state[i].second == printed(values[i]));
}

void check_real_parts(const Equilibrium& equilibrium, const Names& values) {
  REQUIRE(equilibrium.eigenvalues.size() == values.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    CHECK(equilibrium.eigenvalues[i].real() == printed(values[i]));
}

}  // namespace

TEST_CASE("SIRC has the reference equilibria and eigenvalues") {
  const Analysis usual = analysis_of("sirc --set order=0.8");
  CHECK(usual.r0.value() == printed("2.597776"));
  CHECK(usual.critical_coverage.value() == near(1 - 1 / 2.597776, 1e-6));
  REQUIRE(usual.equilibria.size() == 2);
  CHECK(usual.equilibria[0].disease_free);
  CHECK(usual.equilibria[0].stable == false);
  const Equilibrium& endemic = usual.equilibria[1];
  check_state(endemic, {"34.55831", "0.2731203", "32.36731", "32.80125"});
  check_real_parts(endemic, {"-0.020000", "-0.155516", "-0.155516", "-1.569123"});
  CHECK(endemic.eigenvalues[1].imag() == printed("4.434872"));
  CHECK(endemic.stable == true);
  CHECK_FALSE(endemic.critical_order.has_value());
  CHECK(analysis_of("sirc --set N=1 --set init.I=0.2").r0.value() == printed("0.025978"));

  const Analysis slow = analysis_of("sirc --set alpha=0.0341");
  CHECK(slow.r0.value() == printed("2504.621"));
  CHECK(slow.equilibria.at(1).state[1].second == printed("76.57121"));
  check_real_parts(slow.equilibria[1], {"-0.020000", "-0.146285", "-103.6729", "-104.8288"});
  CHECK(analysis_of("sirc --set alpha=0.0341 --set N=1 --set init.I=0.2").r0.value() ==
        printed("25.046"));

  const Analysis vaccinated = analysis_of("sirc-vaccination");
  CHECK(vaccinated.r0.value() == printed("1.003790"));
  check_state(vaccinated.equilibria.at(0), {"33.27882", "0.000000", "22.04182", "44.67936"});
}

TEST_CASE("babesiosis has the reference equilibria and eigenvalues") {
  const Analysis usual = analysis_of("babesiosis");
  CHECK(usual.r0.value() == printed("67.54459"));
  check_state(usual.equilibria.at(1), {"0.0496702", "0.789401", "0.7019335"});
  check_real_parts(usual.equilibria[1], {"-0.0005319", "-0.001696", "-0.0040884"});
  const Analysis second = analysis_of("babesiosis --set betaB=0.00061");
  CHECK(second.r0.value() == printed("6.867033"));
  check_real_parts(second.equilibria.at(1), {"-0.0003109", "-0.0010183", "-0.0010183"});
  CHECK(second.equilibria[1].eigenvalues[1].imag() == printed("0.0000954"));
  CHECK(analysis_of("babesiosis --set betaB=0.00061 --set lambdaB=0.00265").r0.value() ==
        printed("0.6867"));
  CHECK(analysis_of("babesiosis --set betaB=0.0003 --set p=0.5").r0.value() == printed("0.675446"));
  const Analysis fourth =
      analysis_of("babesiosis --set betaB=0.0003 --set p=0.5 --set lambdaB=0.0265");
  CHECK(fourth.r0.value() == printed("0.0067545"));
  REQUIRE(fourth.equilibria.size() == 1);
  check_real_parts(fourth.equilibria[0], {"-0.0007989", "-0.0012999", "-0.0265056"});

  const Simulation late = simulate(settings_of("simulate --model babesiosis --times 8000"));
  CHECK(late["SB"][0] == printed("0.0498"));
  CHECK(late["IB"][0] == printed("0.7893"));
}

TEST_CASE("the classical models have their textbook R0 and equilibria") {
  CHECK(analysis_of("sir").r0.value() == near(3, 1e-12));
  CHECK(analysis_of("sir --set order=0.5").r0.value() == near(std::sqrt(3), 1e-12));
  CHECK(analysis_of("si --set mu=0.1").r0.value() == near(3, 1e-12));
  CHECK(analysis_of("seir --set mu=0.01").r0.value() == near(0.3 * 0.2 / (0.21 * 0.11), 1e-12));
  CHECK_FALSE(analysis_of("seir --set imported=5").r0.has_value());
  for (const char* mu : {"0", "0.05"}) {
    const Analysis sis = analysis_of(fmt::format("sis --set mu={}", mu));
    REQUIRE(sis.equilibria.size() == 2);
    CHECK(sis.equilibria[1].state[0].second == near(1e6 * (0.1 + number(mu)) / 0.3, 1e-9));
    CHECK(sis.equilibria[1].stable == true);
  }
  const Analysis sir = analysis_of("sir");
  REQUIRE(sir.equilibria.size() == 1);
  check_state(sir.equilibria[0], {"1000000.0", "0.0", "0.0"});
  check_real_parts(sir.equilibria[0], {"0.200000", "0.000000"});
  CHECK_THAT(sir.equilibria[0].note, Contains("continuum"));
  const Analysis logistic = analysis_of("logistic");
  REQUIRE(logistic.equilibria.size() == 2);
  CHECK(logistic.equilibria[1].state[0].second == near(3.8e7, 1e-12));
}

TEST_CASE("the critical order of the Brusselator is where its eigenvalues enter the wedge") {
  Study study;
  study.model = Model::parse(
      "[states]\nx = { initial = 1.2, rate = '1 - 4*x + x^2*y' }\ny = { initial = 2.8, rate = '3*x "
      "- x^2*y' }");
  // The eigenvalues at (1, 3) lie at 60 degrees.
  for (const double order : {0.6, 0.9}) {
    study.set = {fmt::format("order={}", order)};
    const Equilibrium equilibrium = analyze(study).equilibria.at(0);
    CHECK(equilibrium.critical_order.value() == near(2.0 / 3, 1e-9));
    CHECK(equilibrium.stable == (order < 2.0 / 3));
  }
}

TEST_CASE("analysis says where a test does not apply") {
  const Equilibrium mixed = analysis_of("sirc --set order.I=0.7").equilibria.at(1);
  CHECK(mixed.stable == true);
  CHECK_FALSE(mixed.critical_order.has_value());
  const Analysis forced = analysis_of("sir --set 'beta=0.3 + 0.1*sin(t)'");
  CHECK(forced.equilibria.empty());
  CHECK_THAT(join(forced.notes), Contains("depend on t"));
}

TEST_CASE("a time-scale model gets its threshold and regressivity") {
  const Analysis usual = analysis_of("sis-timescale");
  CHECK(usual.r0.value() == near(0.5, 1e-12));
  CHECK(usual.derived.at(0).second == Approx(0).margin(1e-12));
  CHECK(usual.regressive == true);
  const Analysis endemic = analysis_of("sis-timescale --set beta=0.6");
  CHECK(endemic.equilibria.at(1).state[1].second == near(28783 * 0.1 / 0.6, 1e-9));
  CHECK(analysis_of("sis-timescale --set beta=2").regressive == false);
}

TEST_CASE("one order conserves the population and different orders warn that they do not") {
  for (const auto& [model, states] : {std::pair("si", "SI"),
                                      {"sis", "SI"},
                                      {"sir", "SIR"},
                                      {"seir", "SEIR"},
                                      {"sirc", "SIRC"},
                                      {"sirc-vaccination", "SIRC"}}) {
    CAPTURE(model);
    const std::string line =
        fmt::format("simulate --model {} --set N=100 --times 100 --set order=0.7", model);
    const Simulation same = simulate(settings_of(line));
    double total = 0;
    for (const char state : std::string(states)) total += same[std::string(1, state)][0];
    CHECK(total == near(100, 1e-9));
    CHECK(same.warnings.empty());
    CHECK_THAT(
        warning(simulate(settings_of(line + " --set order.I=0.9")).warnings, "not-conserved"),
        Contains("from 100 to"));
    CHECK(simulate(settings_of(line + " --set init.I=0"))["I"][0] == 0);
  }
}

namespace {

Analysis analysis_of(const std::string& states, const std::string& new_infections) {
  Study study;
  study.model = Model::parse("[states]\n" + states + "\n[new_infections]\n" + new_infections);
  return analyze(study);
}

// With these births and deaths of the susceptible, R0 is S / 200.
std::optional<double> r0_with(const std::string& demography, double initial) {
  return analysis_of(fmt::format("S = {{ initial = {}, rate = '{} - 0.001*S*I' }}\n"
                                 "I = {{ initial = 1, rate = '0.001*S*I - 0.2*I' }}",
                                 initial, demography),
                     "I = '0.001*S*I'")
      .r0;
}

}  // namespace

TEST_CASE("R0 is taken at the disease-free equilibrium that the population comes to") {
  for (const double initial : {1e-3, 400.0, 500.0, 3000.0})
    CHECK(r0_with("0.1*S*(1 - S/1000)", initial).value() == near(5, 1e-10));
  const std::string allee = "0.1*S*(S/300 - 1)*(1 - S/1000)";
  CHECK(r0_with(allee, 310).value() == near(5, 1e-10));
  CHECK(r0_with(allee, 290).value() == 0);
  CHECK(r0_with("2*S*exp(-S/1000) - S", 10).value() == near(5 * std::log(2), 1e-10));
  CHECK_FALSE(r0_with("0.1*S", 400));
  // A vaccine that halves the risk reaches everyone, though no total is conserved.
  CHECK(analysis_of("S = { initial = 1000, rate = '-0.1*S - 0.001*S*I' }\n"
                    "V = { initial = 0, rate = '0.1*S - 0.0005*V*I' }\n"
                    "I = { initial = 1, rate = '0.001*(S + V/2)*I - 0.2*I' }",
                    "I = '0.001*(S + V/2)*I'")
            .r0.value() == near(2.5, 1e-8));
}

TEST_CASE("there is no R0 where an infection never ends") {
  CHECK_FALSE(
      analysis_of("S = { initial = 1000, rate = '-0.3*S*A/1000' }\n"
                  "A = { initial = 1, rate = '0.3*S*A/1000 - (0.1 + 0.2)*A + 0.7*C + 0.3*B' }\n"
                  "B = { initial = 0, rate = '0.1*A - 0.3*B' }\n"
                  "C = { initial = 0, rate = '0.2*A - 0.7*C' }",
                  "A = '0.3*S*A/1000'\nB = '0'\nC = '0'")
          .r0);
  CHECK_FALSE(analysis_of("S = { initial = 997, rate = '-0.3*S*I/763' }\n"
                          "I = { initial = 3, rate = '0.1*S/763*I*3' }",
                          "I = '0.3*S*I/763'")
                  .r0);
}

TEST_CASE("a singular matrix has no solution in any units and a regular one has") {
  const Matrix matrix{{0.1 + 0.2, -0.3, -0.7}, {-0.1, 0.3, 0}, {-0.2, 0, 0.7}};
  CHECK_FALSE(solve(matrix, Vector{1, 0, 0}));
  Matrix units = Matrix::Identity(2, 2);
  units(0, 1) = 1e30;
  CHECK(solve(units, Vector{0, 1}).value()[0] == near(-1e30, 1e-15));
}

}  // namespace fracalib::testing
