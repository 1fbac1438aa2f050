#include <cmath>

#include "helpers.hpp"
#include "solver/discontinuities.hpp"
#include "solver/kernel.hpp"
#include "solver/radau.hpp"
#include "solver/stage_solver.hpp"
#include "solver/step_controller.hpp"
#include "solver/work.hpp"
#include "solver_helpers.hpp"
#include "support/vector_unit.hpp"

namespace fracalib::testing {
namespace {

Lanes local_integral(double order, double length, const Lanes& rates) {
  Kernels kernels({order});
  kernels.scale_to(length);
  const Kernel& kernel = kernels[0];
  Lanes integral;
  vectorized([&]<class V>() { V::product(kernel.local(), rates).store(integral); });
  return integral;
}

// The mean of Caputo's kernels of its order and of order 1. It is all that a new kernel needs.
class MixedKernel final : public Kernel {
 public:
  explicit MixedKernel(double order) : Kernel(order, 1), parts_({order, 1}) {}

  void scale_to(double length) override {
    parts_.scale_to(length);
    gain_ = (parts_[0].gain() + parts_[1].gain()) / 2;
    for (std::size_t j = 0; j < kLanes; ++j) {
      for (std::size_t i = 0; i < kLanes; ++i)
        local_[j][i] = (parts_[0].local()[j][i] + parts_[1].local()[j][i]) / 2;
    }
  }

 private:
  void add_modes(const ModeGrid& grid, std::size_t blocks) override {
    parts_.need_modes(grid, blocks);
    modes_ = parts_[0].modes();
    modes_.constant = (modes_.constant + 1) / 2;
    for (Lanes& block : modes_.weights) {
      for (double& weight : block) weight /= 2;
    }
  }

  Kernels parts_;
};

// One step of y' = -k y^2 from y = 1, whose solution is 1 / (1 + k t).
struct OneStep {
  OneStep(double k, double length)
      : system(
            Model::parse(
                "[parameters]\nk = 1\n[states]\ny = { initial = 1, order = 1, rate = '-k * y^2' }")
                .definition(),
            {"k"}, {"y"}),
        inputs{k},
        initial(system.initial_conditions(inputs)),
        kernels(initial.orders),
        pattern(1, system.latched_rates.by_state()),
        solver(system, pattern, inputs, initial, kernels, 1e-10) {
    kernels.scale_to(length);
    solver.setup({0, length, initial.values, {}, {}});
    const LaneVector history = {Lanes::all(1)};
    is_solved = solver.solve(history.data(), stages.data(), rates.data());
  }

  System system;
  Vector inputs;
  InitialConditions initial;
  Kernels kernels;
  BlockPattern pattern;
  StageSolver solver;
  LaneVector stages = LaneVector(1);
  LaneVector rates = LaneVector(1);
  bool is_solved = false;
};

}  // namespace

TEST_CASE("a kernel's local block integrates powers exactly") {
  const double order = GENERATE(0.1, 0.6, 1.0);
  constexpr double kLength = 0.3;
  for (const int power : {0, 1, 7}) {
    Lanes rates;
    for (std::size_t j = 0; j < kLanes; ++j)
      rates[j] = std::pow(kLength * Radau::rule().nodes[j], power);
    const double exact =
        std::tgamma(power + 1) / std::tgamma(power + 1 + order) * std::pow(kLength, power + order);
    CHECK(local_integral(order, kLength, rates).back() == near(exact, 1e-11));
  }
}

TEST_CASE("a kernel's derivative by the order matches a difference") {
  const Lanes rates = Radau::rule().nodes;
  Kernels kernels({0.6});
  kernels.scale_to(0.3);
  const Kernel& kernel = kernels[0];
  Lanes slope;
  vectorized([&]<class V>() { kernel.local_by_order<V>(rates, std::log(0.3)).store(slope); });
  const double rise =
      local_integral(0.60001, 0.3, rates).back() - local_integral(0.59999, 0.3, rates).back();
  CHECK(slope.back() == near(rise / 2e-5, 1e-7));
}

TEST_CASE("a kernel's modes add up to it and states of one order share it") {
  const ModeGrid grid(100, 1e-8);
  Kernels kernels({0.4, 0.9, 0.4});
  CHECK(&kernels[0] == &kernels[2]);
  kernels.need_modes(grid, grid.live_blocks(StepSize::exactly(0.01)));
  for (const double t : {0.01, 1.0, 100.0}) {
    const ModeWeights& modes = kernels[2].modes();
    double sum = modes.constant;
    for (std::size_t m = 0; m < kLanes * modes.weights.size(); ++m)
      sum += modes.weights[m / kLanes][m % kLanes] * std::exp(-lattice_value(grid.level(m)) * t);
    CHECK(sum == near(std::pow(t, -0.6) / std::tgamma(0.4), 1e-9));
  }
}

TEST_CASE("the solver takes another kernel as it is") {
  ModelDefinition model =
      Model::parse("[states]\ny = { initial = 1, order = 0.4, rate = 't' }").definition();
  model.kernel = [](double order) -> std::shared_ptr<Kernel> {
    return std::make_shared<MixedKernel>(order);
  };
  const Vector times = {0.1, 2, 50};
  const Matrix solved = simulator_of(model, {}, {times}, 1e-9).values({}).outputs[0];
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double t = times[i];
    CHECK(solved(i, 0) == near(1 + (std::pow(t, 1.4) / std::tgamma(2.4) + t * t / 2) / 2, 1e-8));
  }
}

TEST_CASE("the queue gives kinks, switches in time and the end in their order") {
  using enum Discontinuity::Action;
  const System system(
      Model::parse("[states]\ny = { initial = 1, rate = 'if(t < 4, 1, 2)' }").definition(), {},
      {"y"});
  const InitialConditions initial = system.initial_conditions({});
  const Kernels kernels(initial.orders);
  const BlockPattern pattern(1, system.latched_rates.by_state());
  StageSolver stages(system, pattern, {}, initial, kernels, 1e-7);
  Switches switches(system, {}, stages.rates(), stages.sliding(), 1e-7);
  switches.start(0, initial.values);
  // The kink at the switch needs no step of its own.
  const Vector kinks = {1, 4, 7};
  DiscontinuityQueue queue(kinks, switches, 10);
  const auto is_next = [&](double elapsed, Discontinuity::Action action, double distance) {
    CHECK(queue.next(elapsed).discontinuity.action == action);
    CHECK(queue.next(elapsed).distance == near(distance, 1e-12));
  };
  CHECK(queue.restart(0, kInfinity).to < 4);
  is_next(0.25, kCarryOn, 0.75);
  is_next(1, kSwitch, 3);
  switches.cross(0, {queue.stretch_end(), {5}, {1}, Matrix(1, 0), {5}}, initial.orders);
  CHECK(queue.restart(4, kInfinity).to == 10);
  is_next(0, kCarryOn, 3);
  is_next(3, kFinish, 3);
}

TEST_CASE("the stage solver sweeps a mild step and factorises a harder one") {
  for (const double k : {0.05, 1.5}) {
    const std::size_t before = work_of_thread().factorizations;
    const OneStep step(k, 1);
    REQUIRE(step.is_solved);
    CHECK((work_of_thread().factorizations > before) == (k > 1));
    CHECK(step.stages[0].back() == near(1 / (1 + k), 1e-8));
    CHECK(step.rates[0].back() == near(-k / (1 + k) / (1 + k), 1e-7));
  }
  CHECK_FALSE(OneStep(-3, 1).is_solved);  // the solution has a pole at t = 1/3
}

TEST_CASE("the stage solver's linear equation gives the sensitivity to the start") {
  OneStep step(0.5, 1);
  step.solver.linearize(Tape::kStatePartials);
  LaneVector side = {Lanes::all(1)};
  REQUIRE(step.solver.solve_linear(side.data(), 1));
  CHECK(side[0].back() == near(1 / (1.5 * 1.5), 1e-8));
}

TEST_CASE("the step controller settles just within the tolerance") {
  const double longest = GENERATE(1e-3, 0.7, 300.0);
  StepController controller(1e-7, 1, false);
  controller.restart(1);
  int rejected = 0;
  StepSize step;
  for (int attempt = 0; attempt < 30; ++attempt) {
    step = controller.propose(kInfinity);
    const double ratio = std::pow(step.length / longest, 8);
    rejected += ratio > 1 ? 1 : 0;
    if (ratio > 1) REQUIRE(controller.reject(step, ratio, {10, 1}));
    if (ratio <= 1) controller.accept(step, ratio, {10, 1}, false);
  }
  CHECK(step.length <= longest);
  CHECK(step.length > longest / 2);
  CHECK(rejected <= 4);
  CHECK(controller.propose(1.2 * step.length).length == 1.2 * step.length);
}

TEST_CASE("with memory the steps start tiny and never outgrow the time elapsed by much") {
  StepController controller(1e-7, 0.5, true);
  controller.restart(1);
  CHECK(controller.propose(kInfinity).length < 1e-4);
  double elapsed = 0;
  for (int k = 0; k < 25; ++k) {
    const StepSize step = controller.propose(kInfinity);
    if (elapsed > 1) CHECK(step.length <= 1.6 * elapsed);
    elapsed += step.length;
    controller.accept(step, 0, {elapsed, 1}, false);
  }
  CHECK(elapsed > 100);
}

TEST_CASE("the step controller gives up at the rounding of the time") {
  StepController controller(1e-7, 1, false);
  controller.restart(1);
  while (controller.reject(controller.propose(kInfinity), kInfinity, {1, 1})) {
  }
  CHECK(controller.propose(kInfinity).length <= 1e-14);
  CHECK(controller.propose(kInfinity).length > 1e-15);
}

}  // namespace fracalib::testing
