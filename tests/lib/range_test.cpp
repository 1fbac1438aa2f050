#include "expression/lowering.hpp"
#include "expression/parser.hpp"
#include "expression/range_evaluator.hpp"
#include "helpers.hpp"
#include "support/random.hpp"

namespace fracalib::testing {
namespace {

Bound bound_of(const std::string& text, const Range& time) {
  Graph graph;
  const NodeId root = lower_with(graph, parse_expression(text), {"t"}, {graph.variable(kTime)});
  const Tape tape(graph, {root}, {});
  RangeEvaluator evaluator{Evaluator(tape, {})};
  evaluator.run(time, {});
  return evaluator.value(0);
}

}  // namespace

TEST_CASE("a range holds every value that its operation takes") {
  Random random(5);
  const auto draw = [&] {
    const double x = 4 * random.normal();
    return random.below(3) == 0 ? std::round(x) : x;
  };
  const auto draw_range = [&] {
    return random.below(3) == 0 ? Range::at(draw()) : Range::between(draw(), draw());
  };
  for (auto op = Op::kCopy; op <= Op::kSelect; op = Op(static_cast<int>(op) + 1)) {
    std::size_t outside = 0;
    for (int trial = 0; trial < 2000; ++trial) {
      const Range a = draw_range();
      const Range b = arity(op) > 1 ? draw_range() : a;
      const Range c = arity(op) > 2 ? draw_range() : a;
      const auto inside = [&](const Range& x) {
        return std::lerp(x.low, x.high, random.uniform());
      };
      const double value = compute(op, inside(a), inside(b), inside(c));
      outside += std::isfinite(value) && !enclose(op, a, b, c).holds(value) ? 1 : 0;
    }
    CAPTURE(op);
    CHECK(outside == 0);
  }
}

TEST_CASE("what samples could miss is told apart from what merely varies") {
  CHECK(bound_of("t * sin(t) * cos(t) + exp(-t)", {0, 6}).unseen == 0);
  CHECK(bound_of("1000 * t + 0.001 * exp(-(t - 50)^2)", {0, 100}).unseen == near(0.001, 1e-12));
  CHECK(bound_of("exp(-(t - 50)^2)", {0, 40}).unseen == near(std::exp(-100), 1e-9));
  CHECK(bound_of("1 / (1 + (t - 50)^2)", {0, 100}).unseen == near(1, 1e-3));
  CHECK(bound_of("1 + tanh(t - 100)", {0, 50}).range.most() == 0);
  CHECK(bound_of("sqrt(t - 5)", {0, 4}).range.is_undefined());
}

}  // namespace fracalib::testing
