#include <cmath>

#include "lib/sbml_helpers.hpp"

namespace fracalib::testing {
namespace {

Simulation at_time_one(const std::string& xml) {
  const Scratch scratch;
  return simulate(
      {.model = Model::load(scratch.write("model.xml", xml)), .tolerance = 1e-10, .times = "1"});
}

std::string sbml_refusal(const std::string& xml) {
  const Scratch scratch;
  return refusal("models " + scratch.write("model.xml", xml));
}

SbmlText decay() {
  return SbmlText()
      .species("A", R"(initialConcentration="3")")
      .species("B", R"(initialAmount="1")")
      .parameter("k", 0.5);
}

std::string with_delays(const SbmlText& model) {
  return replace_all(
      model.xml(), "<delay/>",
      R"(<csymbol definitionURL="http://www.sbml.org/sbml/symbols/delay">d</csymbol>)");
}

}  // namespace

TEST_CASE("a delay reads the initial value before time 0, or a rule at that earlier time") {
  CHECK(at_time_one(with_delays(decay().rule("rate", "A", "(delay A 0.5)")))["A"][0] ==
        near(3 * (2 + 0.125), 1e-8));
  SbmlText model = decay().rule("assignment", "k", "(plus time A)");
  model.rule("rate", "A", "1").rule("rate", "B", "(delay k 2)");
  // The rate of B is t - 2 + 3.
  CHECK(at_time_one(with_delays(model))["B"][0] == near(0.5 + 1.5, 1e-8));
}

TEST_CASE("reactions change amounts whatever a species' id means") {
  SbmlText model = decay().species("C", R"(initialConcentration="4" hasOnlySubstanceUnits="true")");
  model.species("D", R"(initialAmount="6" boundaryCondition="true")");
  model.reaction("A", "B", "(times k A V)", 2).reaction("D", "C", "D");
  const Simulation run = at_time_one(model.xml());
  CHECK(run["A"][0] == near(3 * std::exp(-0.5), 1e-8));
  CHECK(run["B"][0] == near(0.5 + 6 * (1 - std::exp(-0.5)), 1e-8));
  CHECK(run["C"][0] == near(8 + 3, 1e-8));
  CHECK(run["D"][0] == 3);
}

TEST_CASE("a compartment that grows dilutes its species") {
  for (SbmlText model : {decay().rule("rate", "V", "3"),
                         decay().rule("assignment", "V", "(plus 2 (times 3 time))")}) {
    const Simulation run = at_time_one(model.reaction("A", "B", "(times k A V)").xml());
    CHECK(run["A"][0] == near(6 * std::exp(-0.5) / 5, 1e-8));
    CHECK(run["B"][0] == near((1 + 6 * (1 - std::exp(-0.5))) / 5, 1e-8));
  }
}

TEST_CASE("an initial assignment takes everything at time 0") {
  SbmlText model = decay().parameter("twice", 0).parameter("first", 0).parameter("seen", 0);
  model.rule("assignment", "twice", "(plus (times 2 A) time)")
      .initial("first", "twice")
      .initial("B", "(plus first A)");
  const Simulation run =
      at_time_one(model.rule("rate", "A", "1").rule("assignment", "seen", "first").xml());
  CHECK(run["twice"][0] == near(9, 1e-9));
  CHECK(run["seen"][0] == 6);
  CHECK(run["B"][0] == near(9, 1e-9));
}

TEST_CASE("local and reserved names do not clash with others") {
  SbmlText model =
      decay().parameter("t", 2).parameter("t_", 3).parameter("order", 5).parameter("A_to_B_k", 9);
  model.add("FunctionDefinitions", R"(<functionDefinition id="f_less">)" +
                                       mathml("(lambda (bvar k) (bvar A) (minus k A))") +
                                       "</functionDefinition>");
  model.reaction("A", "B", "(times k (f_less order (minus t_ t)))", 1,
                 R"(<listOfParameters><parameter id="k" value="0.25"/></listOfParameters>)");
  CHECK(at_time_one(model.xml())["A"][0] == near(2.5, 1e-9));
}

TEST_CASE("MathML keeps its meaning") {
  const double x = 0.5;
  const std::vector<std::pair<std::string, double>> cases = {
      {"(minus 1 (minus 2 k))", -0.5},
      {"(divide 1 (times 4 k))", 0.5},
      {"(power (minus k) 2)", 0.25},
      {"(power (power 2 3) 2)", 64},
      {"(power -2 2)", 4},
      {"(minus (power k 2))", -0.25},
      {"(plus (times) (plus))", 1},
      {"(root (degree 3) 8)", 2},
      {"(root 9)", 3},
      {"(log 1000)", 3},
      {"(log (logbase 2) 8)", 3},
      {"(ln k)", std::log(x)},
      {"(abs (minus k 2))", 1.5},
      {"(divide 1 (sec k))", std::cos(x)},
      {"(coth k)", 1 / std::tanh(x)},
      {"(arcsinh (minus k 1))", std::asinh(-x)},
      {"(arctanh (minus 1 k))", std::atanh(x)},
      {"(arccosh (plus 1 k))", std::acosh(1.5)},
      {"(arccot k)", std::atan(2)},
      {"(piecewise (piece 7 (lt 1 k 3)) (piece 8 (or (gt k 1) (geq time 1))) (otherwise 9))", 8},
      {"(piecewise (piece 7 (xor (eq k 0.5) (not (neq time 1)))) (otherwise (plus 4 5)))", 9},
      {"(times 2 (piecewise (piece 7 (and (leq k 1) (gt time 0)))))", 14}};
  SbmlText model = decay();
  for (std::size_t i = 0; i < cases.size(); ++i)
    model.parameter(fmt::format("y{}", i), 0)
        .rule("assignment", fmt::format("y{}", i), cases[i].first);
  const Simulation run = at_time_one(model.xml());
  for (std::size_t i = 0; i < cases.size(); ++i) {
    CAPTURE(cases[i].first);
    CHECK(run[fmt::format("y{}", i)][0] == near(cases[i].second, 1e-12));
  }
}

TEST_CASE("level 3 has conversion factors and stoichiometries with ids") {
  const std::string flags =
      R"(compartment="V" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false")";
  const std::string xml = fmt::format(
      R"(<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model conversionFactor="c">)"
      R"(<listOfCompartments><compartment id="V" constant="true"/></listOfCompartments>)"
      R"(<listOfSpecies><species id="A" initialAmount="0" {}/></listOfSpecies>)"
      R"(<listOfParameters><parameter id="c" value="10" constant="true"/></listOfParameters>)"
      R"(<listOfInitialAssignments><initialAssignment symbol="n">{}</initialAssignment></listOfInitialAssignments>)"
      R"(<listOfReactions><reaction id="r" reversible="false"><listOfProducts><speciesReference id="n" species="A" constant="true"/></listOfProducts>)"
      R"(<kineticLaw>{}<listOfLocalParameters><localParameter id="k" value="2"/></listOfLocalParameters></kineticLaw></reaction></listOfReactions></model></sbml>)",
      flags, mathml("3"), mathml("(max k 1 (min 7 0))"));
  CHECK(at_time_one(xml)["A"][0] == near(60, 1e-9));
}

TEST_CASE("a printed SBML model is the same model") {
  const Scratch scratch;
  const std::string file = example("two-towns/model.xml");
  const std::string copy = scratch.write("copy.toml", run("models " + file).out);
  const std::string options = " --times 0:60:20 --set closure=15 --set order=0.9";
  CHECK(run("simulate --model " + copy + options).out ==
        run("simulate --model " + file + options).out);
  CHECK(csv_rows(run("simulate --model " + file + options).out).size() == 4);
}

TEST_CASE("SBML events use the values at their trigger, and a compartment keeps its amounts") {
  const auto event = [](const std::string& id, const std::string& value) {
    return "<event><trigger>" + mathml("(geq time 0.5)") +
           "</trigger><listOfEventAssignments><eventAssignment variable=\"" + id + "\">" +
           mathml(value) + "</eventAssignment></listOfEventAssignments></event>";
  };
  const Simulation run =
      at_time_one(decay()
                      .parameter("m", 7)
                      .add("Events", event("k", "m") + event("m", "k") + event("V", "(times 4 V)"))
                      .xml());
  CHECK(run["current.k"][0] == 7);
  CHECK(run["current.m"][0] == 0.5);
  CHECK(run["A"][0] == near(0.75, 1e-12));
}

TEST_CASE("SBML has floor and its kin, and the rate of a species") {
  CHECK(at_time_one(decay().rule("rate", "A", "(floor (times 4 time))").xml())["A"][0] ==
        near(4.5, 1e-9));
  CHECK(at_time_one(decay().rule("rate", "A", "(factorial (ceiling 2.5))").xml())["A"][0] ==
        near(9, 1e-9));
  const std::string xml =
      R"(<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model><listOfParameters>)"
      R"(<parameter id="A" value="3" constant="false"/><parameter id="r" constant="false"/></listOfParameters><listOfRules><rateRule variable="A">)" +
      mathml("(divide A 2)") + R"(</rateRule><assignmentRule variable="r">)" +
      mathml("(rateOf A)") + "</assignmentRule></listOfRules></model></sbml>";
  CHECK(
      at_time_one(replace_all(
          xml, "<rateOf/>",
          R"(<csymbol definitionURL="http://www.sbml.org/sbml/symbols/rateOf">r</csymbol>)"))["r"]
                                                                                             [0] ==
      near(1.5 * std::exp(0.5), 1e-8));
}

TEST_CASE("what cannot be honoured is refused by name") {
  const std::string event = "<event><trigger>" + mathml("(gt time 1)") + "</trigger><delay>" +
                            mathml("1") + "</delay></event>";
  CHECK_THAT(sbml_refusal(decay().add("Events", event).xml()),
             Contains("model.xml:8") && Contains("events with a delay"));
  CHECK_THAT(
      sbml_refusal(decay()
                       .add("Rules", "<algebraicRule>" + mathml("(minus k 1)") + "</algebraicRule>")
                       .xml()),
      Contains("algebraic rules"));
  CHECK_THROWS_WITH(at_time_one(with_delays(decay().rule("rate", "A", "(delay A B)"))),
                    Contains("depends on the states"));

  CHECK_THAT(sbml_refusal(replace_all(decay().reaction("A", "B", "k").xml(), "<reaction ",
                                      R"(<reaction fast="true" )")),
             Contains("fast"));
  const std::string composed = decay().add("Parameters", "<comp:listOfPorts/>").xml();
  CHECK_THAT(sbml_refusal(
                 replace_all(composed, "level=", R"(xmlns:comp="c" comp:required="true" level=)")),
             Contains("'comp'"));
}

TEST_CASE("a faulty SBML file is refused with its line") {
  CHECK_THAT(sbml_refusal(decay().rule("rate", "A", "kk").xml()),
             Contains("model.xml:8") && Contains("Did you mean 'k'"));
  CHECK_THAT(sbml_refusal(decay().species("C", "").xml()),
             Contains("model.xml:5") && Contains("no value"));
  CHECK_THAT(sbml_refusal(decay().rule("rate", "A", "1").reaction("A", "B", "k").xml()),
             Contains("boundary"));
  CHECK_THAT(sbml_refusal(decay().xml().substr(0, 200)), Contains("not valid XML"));
  CHECK_THAT(sbml_refusal("<html/>"), Contains("no SBML"));
  CHECK_THAT(sbml_refusal(replace_all(decay().xml(), "value=", "worth=")), Contains("model.xml:6"));
}

TEST_CASE("SBML that reaches outside or grows without end is refused") {
  const Scratch scratch;
  const std::string entity =
      fmt::format("<!DOCTYPE sbml [<!ENTITY e SYSTEM \"{}\">]>", scratch.write("outside", "1"));
  CHECK_THAT(
      sbml_refusal(entity + replace_all(decay().rule("rate", "A", "7").xml(), ">7<", ">&e;<")),
      Contains("DOCTYPE"));
  std::string deep = "k";
  for (int i = 0; i < 300; ++i) deep = "(minus " + deep + ")";
  CHECK_THAT(sbml_refusal(decay().rule("rate", "A", deep).xml()), Contains("limit"));
  SbmlText doubling = decay();
  for (int i = 0; i < 40; ++i) {
    const std::string body = i == 0 ? "(plus x x)" : fmt::format("(f_{0} (f_{0} x))", i - 1);
    doubling.add("FunctionDefinitions",
                 fmt::format(R"(<functionDefinition id="f_{}">{}</functionDefinition>)", i,
                             mathml("(lambda (bvar x) " + body + ")")));
  }
  CHECK_THAT(sbml_refusal(doubling.rule("rate", "A", "(f_39 k)").xml()), Contains("limit"));
}

TEST_CASE("SBML of every level means what its specification says") {
  const auto last_value = [](const std::string& file, double time) {
    const Simulation solved = simulate(settings_of(fmt::format(
        "simulate --model {} --times {}", case_file("exchange/" + file + ".xml"), time)));
    CHECK(solved.warnings.empty());
    return solved.columns.at(1).numbers.at(0);
  };
  for (const char* file : {"comp-declared-only", "rule-without-math", "constraint"})
    CHECK(last_value(file, 4) == near(40 * std::exp(-1), 1e-6));
  CHECK(last_value("level-1-pow", 4) == near(0.8, 1e-6));
  CHECK(last_value("level-1-log", 2) == near(1, 1e-6));
  CHECK(last_value("level-2-layout-attribute", 2) == near(6, 1e-6));
  CHECK(last_value("infinite-value", 2) == near(2, 1e-6));
}

TEST_CASE("a constraint that fails is told") {
  const std::string constraint = "<constraint>" + mathml("(lt time 0.5)") + "</constraint>";
  CHECK_THAT(warning(at_time_one(decay().add("Constraints", constraint).xml()).warnings,
                     "constraint-broken"),
             Contains("'t < 0.5' fails at t = 1"));
}

TEST_CASE("SBML that would exhaust the stack or the user's patience is refused") {
  std::string sum;
  for (int i = 0; i < 16'000; ++i) sum += " k";
  CHECK_THAT(sbml_refusal(decay().rule("rate", "A", "(plus" + sum + ")").xml()),
             Contains("operations deep"));

  // Each function is `body`, with the one before it in place of F.
  const auto nested = [](const std::string& body, int count) {
    SbmlText model = decay();
    for (int i = 0; i < count; ++i) {
      const std::string own = i == 0 ? "x" : replace_all(body, "F", fmt::format("f_{}", i - 1));
      model.add("FunctionDefinitions",
                fmt::format(R"(<functionDefinition id="f_{}">{}</functionDefinition>)", i,
                            mathml("(lambda (bvar x) " + own + ")")));
    }
    return model;
  };
  std::string deep = "(F x)";
  for (int i = 0; i < 230; ++i) deep = "(abs " + deep + ")";
  CHECK_THAT(sbml_refusal(nested(deep, 98).rule("rate", "A", "(f_97 k)").xml()),
             Contains("operations deep"));
  SbmlText repeated = nested("(F (F x))", 17);
  for (int i = 0; i < 50; ++i)
    repeated.parameter(fmt::format("y{}", i), 0).rule("rate", fmt::format("y{}", i), "(f_16 k)");
  CHECK_THAT(sbml_refusal(repeated.xml()), Contains("limit of 1000000 operations"));
}

}  // namespace fracalib::testing
