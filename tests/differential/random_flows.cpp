#include "differential/random_flows.hpp"

#include <boost/math/special_functions/gamma.hpp>

#include "fracalib/mittag_leffler.hpp"
#include "solver/simulator.hpp"
#include "support/random.hpp"
#include "support/vector_unit.hpp"

namespace fracalib::differential {
namespace {

// Each has the parameters `slow` and `bent` in it, which are 1, so that it has derivatives.
RandomFlows::Wait random_wait(Random& random) {
  const double scale = 0.5 + 5 * random.uniform();
  const double shape = 0.7 * std::pow(10, random.uniform());
  switch (random.below(5)) {
    case 0:
      return {fmt::format("gamma(mean={}*slow, shape={}*bent)", scale, shape),
              [=](double t) { return boost::math::gamma_q(shape, t * shape / scale); }};
    case 1:
      return {fmt::format("lognormal(meanlog=log({}*slow), sdlog=bent/{})", scale, shape),
              [=](double t) { return std::erfc(std::log(t / scale) * shape / std::sqrt(2)) / 2; }};
    case 2:
      return {fmt::format("weibull(scale={}*slow, shape={}*bent)", scale, shape),
              [=](double t) { return std::exp(-std::pow(t / scale, shape)); }};
    case 3: {
      const double order = 0.6 + 0.39 * random.uniform();
      return {fmt::format("mittag_leffler(scale={}*slow, order={}*bent)", scale, order),
              [=](double t) { return mittag_leffler(order, 1, -std::pow(t / scale, order)); }};
    }
    default:
      const double time = RandomFlows::kGrain * std::round(scale / RandomFlows::kGrain);
      return {fmt::format("fixed(time={}*slow)", time),
              [=](double t) { return t < time ? 1.0 : 0.0; }};
  }
}

// Returns the largest difference in any state, as a share of that state's size.
double distance_between(const Matrix& found, const Matrix& right, const Matrix& sizes) {
  const Eigen::ArrayXd scales = sizes.cwiseAbs().colwise().maxCoeff().array() + 1e-3;
  return ((found - right).cwiseAbs().colwise().maxCoeff().transpose().array() / scales).maxCoeff();
}

Matrix column_of_each(const Samples& samples, Eigen::Index column) {
  Matrix result(samples.outputs[0].rows(), samples.outputs.size());
  for (std::size_t i = 0; i < samples.outputs.size(); ++i)
    result.col(i) = samples.outputs[i].col(column);
  return result;
}

}  // namespace

RandomFlows::RandomFlows(std::uint64_t seed) {
  Random random(seed, 29);
  states.resize(3 + random.below(3));
  states[0].initial = 0.9;
  for (std::size_t i = 1; i < states.size(); ++i) {
    State& state = states[i];
    bool has_fixed_stay = false;
    for (std::size_t count = 1 + random.below(2); count > 0; --count) {
      state.exits.push_back(
          {random_wait(random), (i + 1 + random.below(states.size() - i)) % states.size()});
      has_fixed_stay = has_fixed_stay || state.exits.back().wait.text.starts_with("fixed");
    }
    // The reference moves people in the middle of a step, so it cannot move a crowd all at once.
    state.initial = has_fixed_stay ? 0 : 0.05 * random.uniform();
    state.hazard = random.below(2) == 0 ? 0 : 0.3 * random.uniform();
  }
  swing = 0.4 * random.uniform();
  beta = 0.1 + 0.5 * random.uniform();
  for (std::size_t& state : infectious) state = 1 + random.below(states.size() - 1);
  lag = kGrain * static_cast<double>(1 + random.below(20));
  delay = random_wait(random);
}

std::string RandomFlows::text() const {
  std::string initial;
  std::string flows = fmt::format(
      "infection = {{ from = 'X0', to = 'X1', rate = 'beta * X0 * (0.01 + X{} + lag(X{}, tau) + "
      "delayed(X{}, {}))' }}\n",
      infectious[0], infectious[1], infectious[2], delay.text);
  const std::string share = fmt::format("(0.5 + {} * sin(t / 3))", swing);
  for (std::size_t i = 0; i < states.size(); ++i) {
    const State& state = states[i];
    initial += fmt::format("X{} = {{ initial = {} }}\n", i, state.initial);
    for (std::size_t k = 0; k < state.exits.size(); ++k) {
      flows += fmt::format(
          "exit{0}_{1} = {{ from = 'X{0}', to = 'X{2}', after = '{3}', share = '{4}' }}\n", i, k,
          state.exits[k].to, state.exits[k].wait.text,
          state.exits.size() == 1 ? "1" : (k == 0 ? "" : "1 - ") + share);
    }
    if (state.hazard > 0)
      flows += fmt::format(
          "back{0} = {{ from = 'X{0}', to = 'X0', rate = '{1} * X{0} * (1 + X{2})' }}\n", i,
          state.hazard, states.size() - 1);
  }
  return fmt::format(
      "[parameters]\nbeta = {}\ntau = {}\nslow = 1\nbent = 1\n[states]\n{}[flows]\n{}", beta, lag,
      initial, flows);
}

Finding compare(const RandomFlows& model) {
  constexpr double kSolverError = 2e-6;
  constexpr double kDerivativeError = 1e-4;
  constexpr double kDifference = 1e-5;
  const Matrix coarse = follow_cohorts(model, 4);
  const Matrix fine = follow_cohorts(model, 8);
  const Matrix right = (4 * fine - coarse) / 3;
  Finding finding{.allowance = kSolverError + distance_between(coarse, fine, right) / 2};

  const ModelDefinition definition = Model::parse(model.text()).definition();
  const Names inputs = {"beta", "tau", "slow", "bent"};
  const Vector values = {model.beta, model.lag, 1, 1};
  const auto system = std::make_shared<System>(definition, inputs, definition.state_names());
  Request request;
  for (int time = 1; time <= RandomFlows::kHorizon; ++time) request.times.push_back(time);
  // A derivative can have a kink where a fixed time ends, so derivatives are compared between
  // those.
  Request between = request;
  for (double& time : between.times) time -= 0.1;
  const VectorUnit usual = vector_unit();
  try {
    for (const VectorUnit unit : available_vector_units()) {
      vector_unit() = unit;
      const Matrix found = column_of_each(Simulator(system, {}, request).values(values), 0);
      if (const double error = distance_between(found, right, right); !(error <= finding.allowance))
        finding.fault = fmt::format("on {}, the solution is off by {:.2g}", name_of(unit), error);
    }
    const Samples exact = Simulator(system, {}, between).with_derivatives(values);
    const Simulator tight(system, {.tolerance = 1e-11}, between);
    if (const double error = distance_between(column_of_each(exact, 0),
                                              column_of_each(tight.values(values), 0), right);
        !(error <= kSolverError))
      finding.fault = fmt::format("a tighter tolerance changes the solution by {:.2g}", error);
    for (std::size_t p = 0; p < inputs.size(); ++p) {
      const auto moved = [&](double change) {
        Vector point = values;
        point[p] += change;
        return column_of_each(tight.values(point), 0);
      };
      const Matrix difference = (moved(kDifference) - moved(-kDifference)) / (2 * kDifference);
      const Matrix found = column_of_each(exact, 1 + static_cast<Eigen::Index>(p));
      if (const double error =
              distance_between(found, difference, difference.cwiseAbs() + right.cwiseAbs());
          !(error <= kDerivativeError))
        finding.fault = fmt::format("the derivative by {} is off by {:.2g}", inputs[p], error);
    }
  } catch (const ComputationError& error) {
    finding.fault = error.what();
  }
  vector_unit() = usual;
  return finding;
}

}  // namespace fracalib::differential
