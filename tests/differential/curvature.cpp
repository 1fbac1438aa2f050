#include "differential/curvature.hpp"

#include <cmath>
#include <stdexcept>

#include "analysis/effective_number.hpp"
#include "differential/reference.hpp"
#include "fracalib/model.hpp"
#include "model/scope.hpp"
#include "support/random.hpp"

namespace fracalib::differential {
namespace {

constexpr double kDifferenceStep = 1e-5;
constexpr double kTimeOfCheck = 1.2345;

Vector random_states(std::size_t count) {
  Random random(2);
  Vector states(count);
  for (double& state : states) state = 0.2 + random.uniform();
  return states;
}

// Where the two one-sided differences disagree, a kink lies between them, and nothing is known.
template <class Function>
void require_slope(double actual, const Function& moved_by, const std::string& what) {
  const double here = moved_by(0);
  const double ahead = (moved_by(kDifferenceStep) - here) / kDifferenceStep;
  const double behind = (here - moved_by(-kDifferenceStep)) / kDifferenceStep;
  const double expected = (ahead + behind) / 2;
  const double size = 1 + std::abs(here) + std::abs(expected);
  if (!(std::abs(ahead - behind) < 1e-3 * size) || std::abs(actual - expected) <= 1e-4 * size)
    return;
  throw std::runtime_error(fmt::format("{} is {:.10g}, not {:.10g}", what, actual, expected));
}

}  // namespace

void check_second_derivatives(const RandomModel& model) {
  const std::size_t n = model.states.size();
  const Vector states = random_states(n);
  const Model parsed = checked_model(model.definition());
  Scope scope(parsed.definition(), model.parameters);
  Graph& graph = scope.graph();
  const Nodes rates = scope.on_real_line(scope.lower_each(parsed.definition().rates));
  PlainRates plain(model);
  for (std::size_t first = 0; first < n; ++first) {
    const Tape slopes(graph, differentiate(graph, rates, graph.variable(kState, first)),
                      {n, 0, model.parameters.size()});
    Evaluator evaluator(slopes, model.values);
    evaluator.run_at(kTimeOfCheck, states, Tape::kStatePartials);
    const Matrix seconds = evaluator.state_jacobian();
    for (std::size_t k = 0; k < n * n; ++k) {
      const auto slope = [&](double change) {
        Vector moved = states;
        moved[k % n] += change;
        plain.set(kTimeOfCheck, moved, moved);
        std::vector<Dual> variables = plain.variables;
        variables[1 + first].slope = variables[1 + n + first].slope = 1;
        return plain.trees[k / n](variables).slope;
      };
      require_slope(seconds(k / n, k % n), slope, "a second derivative of a rate");
    }
  }
}

void check_gradient_of_rt(const RandomModel& model) {
  const Model parsed = Model::parse(
      model.text() + "[new_infections]\nx0 = '2 * sin(x0) + x1^1.5'\nx1 = 'tanh(x0 * x1)'\n");
  EffectiveNumber number(parsed.definition(), model.parameters);
  Vector variables = random_states(model.states.size());
  variables.insert(variables.end(), model.values.begin(), model.values.end());
  const Vector found = number.at(kTimeOfCheck, variables);
  for (std::size_t k = 0; k < variables.size(); ++k) {
    const auto rt = [&](double change) {
      Vector moved = variables;
      moved[k] += change;
      return number.at(kTimeOfCheck, moved, false)[0];
    };
    require_slope(found[1 + k], rt, "a derivative of Rt");
  }
}

}  // namespace fracalib::differential
