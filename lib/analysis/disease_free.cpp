#include "analysis/disease_free.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "solver/collocation.hpp"

namespace fracalib {
namespace {

using Modes = std::vector<std::complex<double>>;

constexpr int kMostLegs = 8;

// More steps than this in one leg mean that the population oscillates.
constexpr std::size_t kStepsOfCycle = 2000;

// The conserved totals are made up from the states that lose members to infection, largest first.
Vector healthy_start(SteadyStates& steady, const Indices& infected, Indices healthy) {
  Vector start = steady.initial();
  const std::vector<Vector>& totals = steady.invariants();
  Vector missing(totals.size());
  for (const std::size_t i : infected) {
    for (std::size_t k = 0; k < totals.size(); ++k) missing[k] += totals[k][i] * start[i];
    start[i] = 0;
  }
  if (largest_magnitude(missing) == 0) return start;
  const Matrix slopes = steady.jacobian(with_trace_in_each(start, infected));
  const auto rank = [&](std::size_t state) {
    const bool is_susceptible =
        std::ranges::any_of(infected, [&](std::size_t i) { return slopes(state, i) < 0; });
    return std::pair(is_susceptible, start[state]);
  };
  std::stable_sort(healthy.begin(), healthy.end(),
                   [&](auto a, auto b) { return rank(a) > rank(b); });
  Indices chosen;
  const auto weights = [&] {
    Matrix matrix(totals.size(), chosen.size());
    for (std::size_t k = 0; k < totals.size(); ++k) matrix.row(k) = as_column(totals[k])(chosen);
    return matrix;
  };
  // A state is chosen if it can change the totals in a way that those before it cannot.
  std::vector<Eigen::VectorXd> ways;
  for (const std::size_t state : healthy) {
    Eigen::VectorXd way(totals.size());
    for (std::size_t k = 0; k < totals.size(); ++k) way[k] = totals[k][state];
    const double size = way.norm();
    for (const Eigen::VectorXd& earlier : ways) way -= earlier.dot(way) * earlier;
    if (!(way.norm() > 1e-9 * size)) continue;
    ways.emplace_back(way.normalized());
    chosen.push_back(state);
  }
  if (chosen.empty()) return start;
  const Eigen::VectorXd shares = least_squares(weights(), as_column(missing));
  for (std::size_t j = 0; j < chosen.size(); ++j) start[chosen[j]] += shares[j];
  return start;
}

Modes modes_among(const Indices& states, const Matrix& jacobian) {
  const Matrix part = jacobian(states, states);
  if (!part.allFinite()) return {};
  auto modes = eigenvalues(part);
  const double noise = 1e-10 * largest_magnitude(entries(part));
  std::erase_if(modes, [&](const auto& mode) { return std::abs(mode) <= noise; });
  return modes;
}

// Matignon's test.
bool attracts(const Modes& modes, double order) {
  return !modes.empty() && std::all_of(modes.begin(), modes.end(), [&](const auto& mode) {
    return std::abs(std::arg(mode)) > order * std::numbers::pi / 2 + 1e-9;
  });
}

// Long enough for the slowest process to all but end.
double settling_time(const Modes& modes, double otherwise) {
  double slowest = kInfinity;
  for (const auto& mode : modes) slowest = std::min(slowest, std::abs(mode));
  return modes.empty() ? otherwise : 50 / slowest;
}

bool are_close(const Vector& root, const Vector& here, const Vector& start, const Indices& states) {
  const double noise = 1e-12 * std::max(largest_magnitude(root), largest_magnitude(start));
  return std::all_of(states.begin(), states.end(), [&](std::size_t i) {
    return std::abs(root[i] - here[i]) <=
           1e-6 * std::max(std::abs(root[i]), std::abs(start[i])) + noise;
  });
}

// Follows the model at order 1, which gets there soonest. Returns the count of steps.
std::size_t follow(const System& system, std::span<const double> inputs, double duration,
                   Vector& states) {
  const std::size_t n = states.size();
  InitialConditions conditions{states, Vector(n, 1), Matrix::Zero(n, 0), Matrix::Zero(n, 0)};
  const Request nothing;
  Sampler sampler(system, inputs, nothing, 0);
  Collocation(system, 1e-8).integrate(inputs, {0, duration}, conditions, sampler);
  states = conditions.values;
  return sampler.finish().segments;
}

}  // namespace

Vector with_trace_in_each(Vector states, const Indices& infected) {
  const double trace = 1e-3 * std::max(largest_magnitude(states), 1e-6);
  for (double& state : states) state += trace;
  for (const std::size_t i : infected) states[i] = 0;
  return states;
}

std::optional<Vector> disease_free_state(const System& system, std::span<const double> inputs,
                                         SteadyStates& steady, const Indices& infected) {
  Indices healthy = steady.active();
  std::erase_if(healthy,
                [&](std::size_t i) { return std::count(infected.begin(), infected.end(), i) > 0; });
  const Vector start = healthy_start(steady, infected, healthy);
  if (auto at_rest = steady.settle(start, {})) return at_rest;

  const Vector orders = system.initial_conditions(inputs).orders;
  const double order = *std::max_element(orders.begin(), orders.end());
  Vector here = start;
  double duration = 1;
  for (int leg = 0; leg < kMostLegs; ++leg) {
    duration = settling_time(modes_among(healthy, steady.jacobian(here)), 100 * duration);
    std::size_t steps = 0;
    try {
      steps = follow(system, inputs, std::ldexp(duration, leg), here);
    } catch (const ComputationError&) {
      return std::nullopt;
    }
    if (std::any_of(infected.begin(), infected.end(), [&](auto i) { return here[i] != 0; })) break;
    auto root = steady.settle(here, healthy);
    if (root && are_close(*root, here, start, healthy)) return root;
    if (steps < kStepsOfCycle && leg + 1 < kMostLegs) continue;
    // What circles an equilibrium at order 1, or creeps towards it, may still come to it.
    return root && attracts(modes_among(healthy, steady.jacobian(*root)), order) ? root
                                                                                 : std::nullopt;
  }
  return std::nullopt;
}

}  // namespace fracalib
