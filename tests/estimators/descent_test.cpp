#include "helpers.hpp"
#include "jobs/fit.hpp"
#include "output/curves.hpp"
#include "search/multistart.hpp"
#include "search/steps.hpp"

namespace fracalib::testing {
namespace {

Quadratic random_quadratic(const Space& space, Random& random) {
  const auto draw = [&] { return 2 * random.uniform() - 1; };
  const Matrix root = Matrix::NullaryExpr(space.size(), space.size(), draw);
  return {to_vector(Eigen::VectorXd::NullaryExpr(space.size(), draw)), 0,
          Eigen::VectorXd::NullaryExpr(space.size(), draw), root.transpose() * root};
}

// Rosenbrock's valley, whose floor is the parabola b = a^2. The steeper its sides, the shorter a
// straight step along it can be.
CalibrationPtr curved_valley(double steepness) {
  Study study = settings_of("fit --time t --observe y=v");
  study.model = Model::parse(
      fmt::format("[parameters]\na = {{ value = -1.2, min = -5, max = 5, free = true }}\n"
                  "b = {{ value = 1, min = -5, max = 5, free = true }}\n"
                  "[states]\nx = {{ initial = 0, rate = '0' }}\n"
                  "[outputs]\ny = 'x + if(t < 0.5, {}*(b - a^2), 1 - a)'",
                  steepness));
  study.columns = {{"t", {0, 1, 2}}, {"v", {0, 0, 0}}};
  return prepare(specify(Settings(study)));
}

}  // namespace

TEST_CASE("a trusted step is the least of its quadratic within the radius") {
  const Space space{std::vector<Axis>(4)};
  Random random(1);
  for (int trial = 0; trial < 50; ++trial) {
    const Quadratic here = random_quadratic(space, random);
    const double radius = std::exp(6 * random.uniform() - 3);
    const Step found = trusted_step(space, here, radius);
    // At such a minimum the slope points straight back along the step, and is 0 inside the ball.
    const Eigen::VectorXd slope = here.gradient + here.curvature * found.step;
    const double damping = -slope.dot(found.step) / found.step.squaredNorm();
    CHECK((slope + damping * found.step).norm() < 1e-9);
    CHECK(found.is_damped == (damping > 1e-9));
    CHECK(found.step.norm() < 1.03 * radius);
    const GaussNewton unlimited(space, here);
    if (!found.is_damped) CHECK((unlimited.step - found.step).norm() < 1e-6 * radius);
    if (found.is_damped) CHECK(found.step.norm() > 0.99 * radius);
  }
}

TEST_CASE("a trusted step keeps to the bounds, ends exactly on those it meets, and goes down") {
  const Space space{std::vector<Axis>(5, {.min = -1, .max = 1})};
  Random random(2);
  int bounds_met = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const Quadratic here = random_quadratic(space, random);
    const Step found = trusted_step(space, here, 3);
    CHECK(found.decrease > 0);
    CHECK((as_column(found.end) - as_column(here.point) - found.step).norm() < 1e-12);
    for (const double x : found.end) {
      CHECK((std::abs(x) == 1 || std::abs(x) < 1 - 1e-9));
      bounds_met += std::abs(x) == 1 ? 1 : 0;
    }
  }
  CHECK(bounds_met > 100);
}

TEST_CASE("a rough descent follows a curved valley in few solves, however steep its sides") {
  const CalibrationPtr task = curved_valley(GENERATE(10.0, 1e3));
  const Objective rough = task->rough_objective();
  const Outcome end = approach_optimum(rough, rough.space.start()).near;
  CHECK(end.converged);
  for (const double value : rough.space.values(end.point)) CHECK(value == near(1, 1e-3));
  CHECK(rough.work->total().solves < 60);
}

TEST_CASE("with the orders pinned, the other derivatives stay and the order's are left out") {
  const CalibrationPtr task = prepare(spec_of("fit boarding-school --model sir"));
  const Objective classical = at_highest_orders(task->objective);
  const Vector point = classical.space.point({1.5, 0.4, 1});
  const Eigen::VectorXd full = task->objective.evaluate(point, true).gradient;
  const Eigen::VectorXd pinned = classical.evaluate(point, true).gradient;
  for (const int i : {0, 1}) CHECK(pinned[i] == near(full[i], 1e-6));
  CHECK(full[2] != 0);
  CHECK(pinned[2] == 0);
}

TEST_CASE("a descent that crawls is left rough, but a search ends on an accurate one") {
  // The cost falls for ever, and ever more slowly, as a grows.
  Study study = settings_of("fit --time t --observe y=v --noise normal(1)");
  study.model = Model::parse(
      "[parameters]\na = { value = 2, min = 1, max = 1e100, free = true }\n"
      "[states]\ny = { initial = '1 + 1e-3/log(1 + a)', rate = '-y' }");
  study.columns = {{"t", {0, 1, 2}}, {"v", {0, 0, 0}}};
  const CalibrationPtr task = prepare(specify(Settings(study)));
  const Objective& objective = task->objective;
  const Objective rough = task->rough_objective();
  const SearchOptions options{.starts = 1};
  const LocalSearch local{objective, rough, options, find_optimizer(options, objective)};
  const Outcome crawled = local.from_given(objective.space.start());
  CHECK(crawled.is_rough);
  const Outcome best = minimize(objective, rough, options).best;
  CHECK_FALSE(best.is_rough);
  CHECK(best.cost == objective.evaluate(best.point, true).cost);
  CHECK(best.point[0] > crawled.point[0]);
}

TEST_CASE("a descent that ended where the accurate solve fails is left out of a report") {
  Study study = settings_of("fit --time t --observe y=v --starts 2");
  study.model = Model::parse(
      "[parameters]\nr = { value = 0.1, min = 0.01, max = 9, free = true }\n"
      "[states]\ny = { initial = 1, rate = 'r*y^2' }");
  study.columns = {{"t", {1, 2, 3, 4}}, {"v", {1.1, 1.3, 1.4, 1.7}}};
  FitResult result = run_fit(prepare(specify(Settings(study))));
  const Vector losses = losses_of_starts(result);
  const Space& space = result.optimum->objective.space;
  result.estimate.runs.push_back({space.point(Vector(space.size(), 1)), 1});
  CHECK(losses_of_starts(result) == losses);
}

}  // namespace fracalib::testing
