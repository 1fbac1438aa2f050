#include "expression/lowering.hpp"
#include "expression/parser.hpp"
#include "expression/tape.hpp"
#include "helpers.hpp"
#include "model/system.hpp"
#include "support/random.hpp"

namespace fracalib::testing {
namespace {

double value_of(const std::string& text) { return evaluate(parse_expression(text)); }

Tape compile(const std::string& text) {
  Graph graph;
  const NodeId root = lower_with(graph, parse_expression(text), {"x", "p"},
                                 {graph.variable(kState), graph.variable(kInput)});
  return {graph, {root}, {1, 0, 1}};
}

std::string random_expression(Random& random, int depth) {
  const Names leaves = {"x", "p", "0.7", "2"};
  const Names forms = {"(A + B)",         "(A - B)",          "A * B",
                       "A / (2 + (B)^2)", "sin(A)",           "cos(A)",
                       "tanh(A)",         "atan(A)",          "exp(-(A)^2)",
                       "log(1 + (A)^2)",  "sqrt(3 + sin(A))", "(2 + cos(A))^sin(B)",
                       "sinh(sin(A))",    "cosh(cos(A))",     "tan(sin(A))",
                       "asin(sin(A)/2)",  "acos(cos(A)/2)"};
  if (depth == 0) return leaves[random.below(leaves.size())];
  const std::string& form = forms[random.below(forms.size())];
  const std::string first = random_expression(random, depth - 1);
  return replace_all(replace_all(form, "A", first), "B", random_expression(random, depth - 1));
}

}  // namespace

TEST_CASE("expressions follow the usual precedence") {
  CHECK(value_of("1 + 2*3 - 4/8") == 6.5);
  CHECK(value_of("-3^2") == -9);
  CHECK(value_of("2^3^2") == 512);
  CHECK(value_of("2^-1") == 0.5);
  CHECK(value_of("8/4/2") == 1);
  CHECK(value_of("if(1 + 1 <= 2, min(4, 5), max(6, 7))") == 4);
  CHECK(value_of("(1 < 1) + (2 >= 2) + (1 == 1) + (1 != 1) + abs(-3)") == 5);
  CHECK(value_of("cos(pi)") == -1);
}

TEST_CASE("the tape's derivatives agree with finite differences on random expressions") {
  Random random(7);
  for (int trial = 0; trial < 200; ++trial) {
    const std::string text = random_expression(random, 3);
    const double x = random.uniform();
    const double p = random.uniform();
    const auto at = [&](double dx, double dp) {
      return evaluate(parse_expression(text), {"x", "p"}, {x + dx, p + dp});
    };
    const Tape tape = compile(text);
    Evaluator evaluator(tape, Vector{p});
    evaluator.run_at(0, Vector{x}, Tape::kOtherPartials);
    INFO(text);
    CHECK(evaluator.values()[0] == Approx(at(0, 0)).epsilon(1e-12).margin(1e-14));
    CHECK(evaluator.state_jacobian()(0, 0) ==
          Approx((at(1e-6, 0) - at(-1e-6, 0)) / 2e-6).margin(1e-7));
    CHECK(evaluator.input_jacobian()(0, 0) ==
          Approx((at(0, 1e-6) - at(0, -1e-6)) / 2e-6).margin(1e-7));
  }
}

TEST_CASE("common subexpressions are computed once and parameters outside the loop") {
  const Tape tape = compile("exp(p) * sin(x) + sin(x)");
  CHECK(tape.instruction_count(Tape::kValues) == 3);
  CHECK(tape.instruction_count(Tape::kSetUp) == 1);
}

TEST_CASE("a mistake in a model gets its file and line and column and the nearest name") {
  const std::string head = "[parameters]\nbeta = 1\n[states]\n";
  CHECK_THROWS_WITH(Model::parse(head + "y = { initial = 1, rate = \"2 * betta * y\" }", "m.toml"),
                    Contains("m.toml:4:32") && Contains("Did you mean 'beta'"));
  CHECK_THROWS_WITH(Model::parse(head + "y = { initial = 1, rate = \"exq(y)\" }"),
                    Contains("'exp'"));
  CHECK_THROWS_WITH(Model::parse(head + "y = { initial = 1, rate = \"(y\" }"), Contains(":4:"));
  CHECK_THROWS_WITH(Model::parse(head + "y = { initial = 1, rte = \"y\" }"), Contains("'rate'"));
  CHECK_THROWS_WITH(Model::parse("[define]\na = 'b'\nb = 'a'\n[outputs]\ny = 'a'"),
                    Contains("itself"));
  CHECK_THROWS_WITH(Model::parse(head + "beta = { initial = 1, rate = 0 }"), Contains("twice"));
  CHECK_THROWS_WITH(Model::parse("format = 2\n[outputs]\ny = 't'"), Contains("format"));
  CHECK_THROWS_WITH(Model::parse("[parameters]\nβ = 1"), Contains(":2:1") && Contains("Latin"));
}

TEST_CASE("entries keep the order of the file") {
  const Model model = Model::parse(
      "\xEF\xBB\xBF[states]\r\nz = { initial = 1, rate = 0 }\r\na = { initial = 1, rate = 0 }\r\n");
  CHECK(model.definition().state_names() == Names{"z", "a"});
}

TEST_CASE("models past the limits are refused") {
  CHECK_THROWS_AS(parse_expression(std::string(100'000, '(') + "1" + std::string(100'000, ')')),
                  InputError);
  CHECK_THROWS_AS(parse_expression(std::string(100'000, '-') + "x"), InputError);
  CHECK_THROWS_AS(parse_expression(join(Names(100'000, "x"), "+")), InputError);
  std::string text = "[states]\n";
  for (int i = 0; i < 501; ++i) text += fmt::format("s{} = {{ initial = 1, rate = 0 }}\n", i);
  CHECK_THROWS_WITH(Model::parse(text), Contains("at most 500"));
}

TEST_CASE("a functor model equals the same model as text") {
  const auto logistic = [](const auto& t, auto y, auto p, auto rate) {
    rate[0] = select(t < 5.0, p[0], p[0] / 2) * y[0] * (1 - y[0] / 100);
  };
  Study functor = settings_of("simulate --set order=0.6 --times 0:20:1");
  Study text = functor;
  functor.model = Model::from_functor("f", {{"y", 1}}, {{"r", 0.8}}, logistic);
  text.model =
      Model::parse("[states]\ny = { initial = 1, rate = 'if(t < 5, 0.8, 0.4) * y * (1 - y/100)' }");
  CHECK(relative_error(simulate(functor)["y"], simulate(text)["y"]) < 1e-12);
}

TEST_CASE("results stay as they are when the states change") {
  for (const char* text : {"x", "p * x"}) {
    const Tape tape = compile(text);
    Evaluator evaluator(tape, Vector{1});
    evaluator.run_at(0, Vector{3}, Tape::kOtherPartials);
    evaluator.states()[0] = Lanes::all(4);
    CHECK(evaluator.values()[0] == 3);
    CHECK(evaluator.input_jacobian()(0, 0) == (text[0] == 'p' ? 3 : 0));
  }
}

TEST_CASE("an infinite slope inside an expression does not spoil a finite derivative") {
  for (const char* text : {"sqrt(max(x, 0) * p)", "max(x * p, 0)^0.3",
                           "1 / (1 + exp(-999 * x * p))", "1 / cosh(999 * x * p)^2"}) {
    const Tape tape = compile(text + std::string(" + 5 * x + 7 * p"));
    Evaluator evaluator(tape, Vector{1});
    evaluator.run_at(0, Vector{-1}, Tape::kOtherPartials);
    INFO(text);
    CHECK(evaluator.state_jacobian()(0, 0) == 5);
    CHECK(evaluator.input_jacobian()(0, 0) == 7);
  }
}

}  // namespace fracalib::testing
