#include "analysis/transmission.hpp"

#include <cmath>

#include "analysis/disease_free.hpp"
#include "analysis/undelayed.hpp"
#include "model/domain.hpp"
#include "model/scope.hpp"
#include "solver/simulator.hpp"
#include "support/random.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kTrialPoints = 4;
constexpr std::size_t kPointsOfIntegral = 200;

// The states that `from` leads to along positive entries of `links`, passing only `open` ones.
std::vector<bool> reached_from(Indices from, const Matrix& links, const std::vector<bool>& open) {
  std::vector<bool> is_reached(open.size());
  for (std::size_t next = 0; next < from.size(); ++next) {
    for (std::size_t i = 0; i < open.size(); ++i) {
      if (!open[i] || is_reached[i] || !(links(i, from[next]) > 0)) continue;
      is_reached[i] = true;
      from.push_back(i);
    }
  }
  return is_reached;
}

Indices infected_states(const ModelDefinition& model) {
  const Names states = model.state_names();
  Indices infected;
  for (const Formula& inflow : model.new_infections)
    infected.push_back(index_of(states, inflow.name).value());
  return infected;
}

// A model's rates, and then its inflows of new infections, at a few random points.
class Trials {
 public:
  Trials(const ModelDefinition& model, const Names& inputs) : states_(model.rates.size()) {
    Scope scope(model, inputs);
    Nodes nodes = scope.lower_each(model.rates);
    for (const NodeId inflow : scope.lower_each(model.new_infections)) nodes.push_back(inflow);
    tape_ = Tape(scope.graph(), scope.on_real_line(nodes), {states_, 0, inputs.size()});
  }

  /// Returns a column for each point. Each `seed` has its own points, with states up to `size`.
  [[nodiscard]] Matrix at(const Vector& values, std::initializer_list<std::uint64_t> seeds,
                          double size = 1) const {
    Evaluator evaluator(tape_, values);
    Matrix results(tape_.size(), kTrialPoints);
    for (std::size_t k = 0; k < kTrialPoints; ++k) {
      Vector states(states_);  // with several seeds, the mean of their points
      for (const std::uint64_t seed : seeds) {
        Random random(seed, k);
        for (double& state : states)
          state += size * random.uniform() / static_cast<double>(seeds.size());
      }
      evaluator.run_at(std::pow(7.3, k), states);
      results.col(k) = as_column(evaluator.values());
    }
    return results;
  }

  /// Second differences, which leave only what is not linear in the states. They are taken among
  /// large states, so that a term such as y^2 / K stands above rounding.
  [[nodiscard]] Matrix nonlinear_part(const Vector& values) const {
    constexpr double kLarge = 1e6;
    const Matrix middle = at(values, {1, 2}, kLarge);
    const Eigen::ArrayXXd bend = at(values, {1}, kLarge) + at(values, {2}, kLarge) - 2 * middle;
    return (bend.abs() > 1e-11 * middle.array().abs()).select(bend, 0);
  }

 private:
  std::size_t states_;
  Tape tape_;
};

// Whether a row has grown by one factor at every point where it is not 0.
bool is_scaled_up(const Matrix& before, const Matrix& after, std::size_t row) {
  Vector factors;
  for (Eigen::Index k = 0; k < before.cols(); ++k) {
    if (before(row, k) != 0) factors.push_back(after(row, k) / before(row, k));
  }
  if (factors.size() < 2 || !all_finite(factors)) return false;
  const auto [least, greatest] = std::ranges::minmax(factors);
  return least > 1.01 && greatest - least < 0.01 * (least - 1);
}

bool scales_new_infections(const Matrix& before, const Matrix& after, const Indices& infected) {
  const std::size_t states = before.rows() - infected.size();
  const Matrix change = after - before;
  bool scales_one = false;
  for (std::size_t k = 0; k < infected.size(); ++k) {
    const double of_exits = (change.row(infected[k]) - change.row(states + k)).norm();
    if (of_exits > 1e-9 * (after.row(infected[k]).norm() + after.row(states + k).norm()))
      return false;
    scales_one = scales_one || is_scaled_up(before, after, states + k);
  }
  return scales_one;
}

// It must also make a state grow while all are small, which a saturating exit does not.
bool scales_nonlinear_growth(const Trials& trials, const Vector& values, const Vector& doubled) {
  constexpr double kSmall = 1e-3;

  const Matrix before = trials.nonlinear_part(values);
  const Matrix after = trials.nonlinear_part(doubled);
  const Matrix gain = trials.at(doubled, {1}, kSmall) - trials.at(values, {1}, kSmall);
  for (Eigen::Index i = 0; i < gain.rows(); ++i) {
    if (is_scaled_up(before, after, i) && gain.row(i).minCoeff() >= 0 && gain.row(i).maxCoeff() > 0)
      return true;
  }
  return false;
}

}  // namespace

std::optional<Warning> list_all_infected_states(ModelDefinition& model) {
  const Indices listed = infected_states(model);
  if (listed.empty() || listed.size() == model.rates.size()) return std::nullopt;
  const System system(without_delays(model), {}, {});
  Evaluator rates(system.rates, {});
  Vector initial = Evaluator(system.start, {}).values();
  initial.resize(system.states.size());
  rates.run_at(0, with_trace_in_each(initial, listed), Tape::kStatePartials);
  Matrix links = rates.state_jacobian();
  links.diagonal().setZero();

  // A state that others drain, as infection drains the susceptible, is no stage of infection.
  std::vector<bool> may_be_stage(initial.size());
  for (std::size_t i = 0; i < initial.size(); ++i) may_be_stage[i] = links.row(i).minCoeff() >= 0;
  for (const std::size_t i : listed) may_be_stage[i] = false;
  const std::vector<bool> follows = reached_from(listed, links, may_be_stage);
  const std::vector<bool> leads_back = reached_from(listed, links.transpose(), may_be_stage);
  Names added;
  for (std::size_t i = 0; i < initial.size(); ++i) {
    if (!follows[i] || !leads_back[i] || i >= model.rates.size()) continue;
    model.new_infections.push_back(Formula::number(added.emplace_back(system.states[i]), 0));
  }
  if (added.empty()) return std::nullopt;
  return Warning{
      "unlisted-stage",
      fmt::format("[new_infections] leaves out {}, through which infection is passed on. R0 and Rt "
                  "count that as infected all the same. Add the line {} = 0 there{}.",
                  list_some(added), added[0],
                  added.size() > 1 ? ", and one for each of the others" : "")};
}

std::string transmission_parameter(const ModelDefinition& model, const Names& inputs,
                                   const Vector& values) {
  if (model.rates.empty()) return "";
  const Trials trials(without_delays(model), inputs);
  const Indices infected = infected_states(model);
  for (std::size_t p = 0; p < inputs.size(); ++p) {
    if (model.find(inputs[p]) == nullptr || is_order(inputs[p]) || is_initial_value(inputs[p]))
      continue;
    Vector doubled = values;
    doubled[p] *= 2;
    if (infected.empty()
            ? scales_nonlinear_growth(trials, values, doubled)
            : scales_new_infections(trials.at(values, {1}), trials.at(doubled, {1}), infected))
      return inputs[p];
  }
  return "";
}

double infections_until(ModelDefinition model, const Names& inputs, const Vector& values,
                        double end) {
  SyntaxPtr inflow = make_number(0);
  SyntaxPtr infected = make_number(0);
  for (const Formula& each : model.new_infections) {
    inflow = make_operation(Op::kAdd, {inflow, each.syntax});
    infected = make_operation(Op::kAdd, {infected, make_name(each.name)});
  }
  const Names outputs = {"the inflow", "the infected"};
  model.outputs.insert(model.outputs.end(), {{outputs[0], "", inflow}, {outputs[1], "", infected}});
  const Vector times = times_across(domain_of(model, 0, end), kPointsOfIntegral);
  const Samples samples =
      Simulator(std::make_shared<System>(model, inputs, outputs), {.tolerance = 1e-4}, {times, {}})
          .values(values);
  double total = samples.outputs[1](0, 0);
  for (std::size_t i = 1; i < times.size(); ++i)
    total +=
        (times[i] - times[i - 1]) * (samples.outputs[0](i - 1, 0) + samples.outputs[0](i, 0)) / 2;
  return total;
}

}  // namespace fracalib
