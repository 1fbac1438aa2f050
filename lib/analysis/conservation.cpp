#include "analysis/conservation.hpp"

#include <algorithm>
#include <cmath>

#include "support/random.hpp"

namespace fracalib {
namespace {

constexpr double kRounding = 1e-11;

// An identity that holds at enough random points holds everywhere. `adjust` moves each point.
template <class Adjust>
std::vector<Vector> sample_rates(const System& system, std::span<const double> inputs,
                                 const Adjust& adjust) {
  const Vector initial = system.initial_conditions(inputs).values;
  const double size = std::max(largest_magnitude(initial), 1e-6);
  Evaluator rates(system.rates, inputs);
  Random random(1);
  std::vector<Vector> samples;
  const std::size_t count = 2 * initial.size() + 24;
  samples.reserve(count);
  Lanes times{};
  Vector point(initial.size());
  for (std::size_t k = 0; k < count; ++k) {
    for (double& x : point) {
      const double share = random.uniform();
      x = size * share;
      for (std::size_t factors = 4 * (k % 3); factors > 0; --factors) x *= share;
    }
    adjust(point);
    const std::size_t lane = k % kLanes;
    const double decades = random.uniform();
    times[lane] = system.is_forced ? std::pow(1e4, decades) - 1 : 0;
    for (std::size_t i = 0; i < point.size(); ++i) rates.states()[i][lane] = point[i];
    if (lane + 1 < kLanes && k + 1 < count) continue;
    rates.set_time(times);
    rates.run();
    for (std::size_t each = 0; each <= lane; ++each) {
      for (std::size_t i = 0; i < point.size(); ++i) point[i] = rates.value(i)[each];
      if (all_finite(point)) samples.push_back(point);
    }
  }
  return samples;
}

bool stays_at_its_start(const System& system, std::span<const double> inputs,
                        const Vector& weights) {
  const double total = dot(weights, system.initial_conditions(inputs).values);
  const auto samples = sample_rates(system, inputs, [&](Vector& point) {
    const double factor = total / dot(weights, point);
    for (double& x : point) x *= factor;
  });
  return !samples.empty() && std::all_of(samples.begin(), samples.end(), [&](const Vector& rates) {
    return std::abs(dot(weights, rates)) <= 1e-8 * largest_magnitude(rates);
  });
}

}  // namespace

std::vector<Vector> linear_invariants(const System& system, std::span<const double> inputs) {
  const auto samples = sample_rates(system, inputs, [](const Vector& /*point*/) {});
  const std::size_t n = system.states.size();
  if (samples.size() <= n) return {};
  Matrix matrix(samples.size(), n);
  for (std::size_t k = 0; k < samples.size(); ++k)
    matrix.row(k) = as_column(samples[k]) / std::max(largest_magnitude(samples[k]), 1e-300);
  const Eigen::RowVectorXd scales = matrix.colwise().lpNorm<Eigen::Infinity>().cwiseMax(1e-300);
  matrix.array().rowwise() /= scales.array();
  const Matrix basis = null_space(matrix, kRounding);
  std::vector<Vector> invariants;
  for (const auto& column : basis.colwise()) invariants.push_back(to_vector(column));
  for (Vector& weights : invariants) {
    for (std::size_t i = 0; i < n; ++i)
      weights[i] = std::abs(weights[i]) < 1e-8 ? 0 : weights[i] / scales[i];
    const double lead =
        *std::find_if(weights.begin(), weights.end(), [](double w) { return w != 0; });
    for (double& weight : weights) {
      weight /= lead;
      if (std::abs(weight - std::round(weight)) < 1e-8 * std::abs(weight))
        weight = std::round(weight);
    }
  }
  return invariants;
}

std::vector<bool> states_with_effect(const System& system) {
  std::vector<bool> has_effect(system.states.size());
  for (const Partial& partial : system.rates.by_state()) has_effect[partial.column] = true;
  for (const Partial& partial : system.guards.by_state()) has_effect[partial.column] = true;
  return has_effect;
}

std::vector<Vector> conserved_totals(const System& system, std::span<const double> inputs) {
  std::vector<Vector> totals = linear_invariants(system, inputs);
  std::erase_if(totals, [](const Vector& weights) {
    return *std::min_element(weights.begin(), weights.end()) < 0;
  });
  const std::vector<bool> has_effect = states_with_effect(system);
  for (const Vector& weights :
       {Vector(has_effect.begin(), has_effect.end()), Vector(has_effect.size(), 1)}) {
    const bool is_new = std::find(totals.begin(), totals.end(), weights) == totals.end();
    if (is_new && dot(weights, weights) > 1 && stays_at_its_start(system, inputs, weights))
      totals.push_back(weights);
  }
  return totals;
}

std::string total_text(const Vector& weights, const Names& states) {
  std::string text;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0) continue;
    if (!text.empty()) text += weights[i] > 0 ? " + " : " - ";
    if (std::abs(weights[i]) != 1) text += fmt::format("{:.6g} ", std::abs(weights[i]));
    text += states[i];
  }
  return text;
}

}  // namespace fracalib
