#include "analysis/effective_number.hpp"
#include "helpers.hpp"
#include "objective/smoothing.hpp"
#include "solver/simulator.hpp"
#include "study/model_setup.hpp"

namespace fracalib::testing {
namespace {

const Names kKnots = {"k.knot1", "k.knot2", "k.knot3", "k.knot4"};
const Vector kDeviations = {0.3, -0.4, 0.5, 0.1};
// The same curve, with knots at 1, 3, 5 and 7.
const std::string kByHand =
    "0.3 - 0.35*max(t - 1, 0) + 0.8*max(t - 3, 0) - 0.65*max(t - 5, 0) + 0.2*max(t - 7, 0)";

ModelDefinition growth_model(const std::string& rate, const std::string& more) {
  return Model::parse(more +
                      "\n[parameters]\nk = 0.5\ns = 4.2\n[states]\ny = { initial = 1, rate = '" +
                      rate + "' }")
      .definition();
}

Samples solve_with(const ModelDefinition& model, const Names& inputs, const Vector& values) {
  const auto system = std::make_shared<System>(model, inputs, Names{"y"});
  return Simulator(system, {.tolerance = 1e-10}, {{1, 2, 4, 6, 8}, {}}).with_derivatives(values);
}

}  // namespace

TEST_CASE("a curve solves as the same function written out, with exact derivatives") {
  const auto [order, header] = GENERATE(table<double, std::string>(
      {{1, ""}, {0.6, ""}, {1, "time_scale = '[0, 2] + {2.5, 4} + [5.5, 8]'"}}));
  const std::string rest = GENERATE(" * y * (1 - y/9)", " * y * if(t < s, 1, -1)");
  ModelDefinition model = growth_model("k" + rest, header);
  ModelDefinition by_hand = growth_model("k * exp(" + kByHand + ")" + rest, header);
  for (ModelDefinition* each : {&model, &by_hand}) each->apply({Formula::number("order", order)});
  model.curves = {{.parameter = "k", .min = 0, .start = 1, .spacing = 2, .knots = 4}};
  Names inputs = {"k", "s"};
  Vector values = {0.2, 4.2};
  const Matrix expected = solve_with(by_hand, inputs, values).outputs[0];
  inputs.insert(inputs.end(), kKnots.begin(), kKnots.end());
  values.insert(values.end(), kDeviations.begin(), kDeviations.end());
  const Matrix found = solve_with(model, inputs, values).outputs[0];
  CHECK((found.leftCols(3) - expected).norm() < 1e-6 * expected.norm());
  for (std::size_t p = 2; p < values.size(); ++p) {
    const auto moved = [&](double change) {
      Vector there = values;
      there[p] += change;
      return Eigen::VectorXd(solve_with(model, inputs, there).outputs[0].col(0));
    };
    CHECK((found.col(1 + p) - (moved(1e-4) - moved(-1e-4)) / 2e-4).norm() < 1e-5);
  }
}

TEST_CASE("a gradient by knots, run backwards, is that of the derivatives carried forwards") {
  const std::string orders = GENERATE("order = 1", "order = 0.6", "order = 0.9\n'order.x' = 1");
  const double tolerance = GENERATE(1e-4, 1e-10);
  ModelDefinition model =
      Model::parse("[parameters]\nk = 0.5\nm = 2\n" + orders +
                   "\n[states]\nx = { initial = 1, rate = 'k*x*(1 - y/3)' }\n"
                   "y = { initial = 0.5, rate = 'm*(x - y)' }\n[outputs]\nz = 'm*x*y'")
          .definition();
  model.curves = {{.parameter = "k", .min = 0, .start = 1, .spacing = 2, .knots = 4},
                  {.parameter = "m", .min = 1, .max = 9, .spacing = 3.3, .knots = 3}};
  Names inputs = {"k", "m.knot1", "m.knot2", "m.knot3"};
  Vector values = {0.4, 0.2, -0.7, 1};
  inputs.insert(inputs.end(), kKnots.begin(), kKnots.end());
  values.insert(values.end(), kDeviations.begin(), kDeviations.end());
  const Simulator simulator(std::make_shared<System>(model, inputs, Names{"y", "z"}),
                            {.tolerance = tolerance}, {{0, 0.5, 3, 3.3, 6.1, 8}, {}});
  const Samples forwards = simulator.with_derivatives(values);
  const Samples backwards = simulator.for_gradient(values);
  REQUIRE(backwards.by_knots);
  REQUIRE(backwards.outputs[0].cols() == 2);
  const Matrix weights = Eigen::VectorXd::LinSpaced(12, -1, 2).reshaped(6, 2);
  const Vector gradient = backwards.by_knots(weights);
  for (std::size_t p = 1; p < inputs.size(); ++p) {
    const double expected = forwards.outputs[0].col(1 + p).dot(weights.col(0)) +
                            forwards.outputs[1].col(1 + p).dot(weights.col(1));
    CHECK(gradient[p] == Approx(expected).epsilon(0).margin(300 * tolerance));
  }
}

TEST_CASE("a curve stays within any bounds, and its link is its deviation") {
  const auto [min, max] = GENERATE(table<double, double>(
      {{0, 1}, {0.2, kInfinity}, {-kInfinity, 0.7}, {-kInfinity, kInfinity}}));
  const Curve curve{.parameter = "k", .min = min, .max = max, .knots = 1};
  for (const double deviation : {-8.0, 0.3, 8.0}) {
    Graph graph;
    const double value = graph[curve.lower(graph, graph.constant(0.5), [&](const auto&) {
                           return graph.constant(deviation);
                         })].value;
    CHECK((value > min && value < max));
    CHECK(curve.link(value) - curve.link(0.5) == near(deviation, 1e-9));
    CHECK(curve.inverse_link(curve.link(value)) == near(value, 1e-9));
  }
}

TEST_CASE("the prior on the knots is stationary") {
  const std::vector<CurvePrior::Step> steps = CurvePrior{{}, 0.7, 5, 2}.steps();
  Matrix knots = Matrix::Zero(12, 12);  // in terms of independent surprises
  for (Eigen::Index j = 0; j < knots.rows(); ++j) {
    const auto& [carried, deviation] = steps[std::min<std::size_t>(j, steps.size() - 1)];
    knots(j, j) = deviation;
    for (std::size_t lag = 1; lag <= carried.size(); ++lag)
      knots.row(j) += carried[lag - 1] * knots.row(j - lag);
    CHECK(knots.row(j).norm() == near(0.7, 1e-9));
  }
  CHECK(knots.row(0).dot(knots.row(2)) == near(knots.row(8).dot(knots.row(10)), 1e-9));
}

TEST_CASE("the effective reproduction number has its closed forms") {
  const auto at = [](const std::string& options, const Vector& variables) {
    return EffectiveNumber(configured_model(spec_of("fit --model " + options).model), {"beta"})
        .at(0, variables);
  };
  const Vector sir = at("sir --set N=1000", {600, 50, 350, 0.4});
  CHECK(sir[0] == near(0.4 * 0.6 / 0.1, 1e-12));
  CHECK(sir[1] == near(sir[0] / 600, 1e-6));
  CHECK(sir[4] == near(sir[0] / 0.4, 1e-6));
  CHECK(at("seir --set N=1000 --set mu=0.05 --set imported=3", {600, 20, 50, 330, 0, 0.4})[0] ==
        near(0.4 * 0.6 * 0.2 / 0.25 / 0.15, 1e-9));
  CHECK(at("sis-timescale", {600, 400, 0.3})[0] == near(0.3 * 0.6 / 0.5, 1e-12));
}

TEST_CASE("Rt and its derivatives hold for hosts and vectors, and for groups that never meet") {
  const auto check = [](const std::string& first, const std::string& second, const Vector& point,
                        double right) {
    const Model model = Model::parse(fmt::format(
        "[parameters]\na = 1\nb = 1\n[states]\nx = {{ initial = 1, rate = '{0} - x/2' }}\n"
        "y = {{ initial = 1, rate = '{1} - b*y' }}\n[new_infections]\nx = '{0}'\ny = '{1}'",
        first, second));
    EffectiveNumber number(model.definition(), {"a", "b"});
    const Vector found = number.at(0, point);
    CHECK(found[0] == near(right, 1e-12));
    for (std::size_t k = 0; k < point.size(); ++k) {
      const auto moved = [&](double change) {
        Vector there = point;
        there[k] += change;
        return number.at(0, there, false)[0];
      };
      CHECK(found[1 + k] == Approx((moved(1e-6) - moved(-1e-6)) / 2e-6).margin(1e-7));
    }
  };
  check("a*y", "3*x", {1, 2, 0.7, 0.4}, std::sqrt(0.7 / 0.4 * 6));
  check("a*x/(1 + x)", "y/(1 + y)", {1, 2, 1.2, 2}, 1.2 / 2 * 2);
  // These two are so nearly level that powers do not tell them apart.
  check("a*x", "y", {1, 2, 0.999, 0.5}, 2);
}

}  // namespace fracalib::testing
