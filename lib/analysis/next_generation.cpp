#include "analysis/next_generation.hpp"

#include <algorithm>

#include "analysis/disease_free.hpp"
#include "analysis/dominant_mode.hpp"
#include "fracalib/results.hpp"
#include "model/scope.hpp"

namespace fracalib {
namespace {

const ModelDefinition& on_real_line(ModelDefinition& model) {
  model.time_scale.clear();
  return model;
}

const Names& with_discount(Names& inputs) {
  inputs.emplace_back(Undelayed::kDiscount);
  return inputs;
}

Vector with_discount(std::span<const double> inputs, double discount) {
  Vector all(inputs.begin(), inputs.end());
  all.push_back(discount);
  return all;
}

// Whether every infection ends: then the transitions have no mode that stands still or grows. They
// are the difference of two slopes, and so are known only to the rounding of the larger.
bool always_ends(const Matrix& transitions, const Matrix& infections) {
  if (!transitions.allFinite()) return false;
  const double largest = std::max(transitions.diagonal().lpNorm<Eigen::Infinity>(),
                                  infections.diagonal().lpNorm<Eigen::Infinity>());
  const auto modes = eigenvalues(transitions);
  return std::all_of(modes.begin(), modes.end(),
                     [&](const auto& mode) { return mode.real() > 1e-13 * largest; });
}

}  // namespace

NextGeneration::NextGeneration(Undelayed undelayed, Names inputs)
    : is_defined_(undelayed.obstacle.empty()),
      system_(on_real_line(undelayed.model), with_discount(inputs), {}) {
  const ModelDefinition& model = undelayed.model;
  for (const Formula& inflow : model.new_infections)
    infected_.push_back(index_of(system_.states, inflow.name).value());
  Scope scope(model, inputs);
  inflows_ = Tape(scope.graph(), scope.on_real_line(scope.lower_each(model.new_infections)),
                  {system_.states.size(), 0, inputs.size()});
}

std::optional<Vector> NextGeneration::healthy_state(std::span<const double> inputs) const {
  if (system_.is_forced || !is_defined_) return std::nullopt;
  const Vector all = with_discount(inputs.first(system_.inputs.size() - 1), 0);
  SteadyStates steady(system_, all);
  return disease_free_state(system_, all, steady, infected_);
}

NextGeneration::Linearisation NextGeneration::linearised(std::span<const double> inputs,
                                                         const Vector& state,
                                                         double discount) const {
  const Vector all = with_discount(inputs.first(system_.inputs.size() - 1), discount);
  const auto slopes_of = [&](const Tape& tape) {
    Evaluator formulas(tape, all);
    formulas.run_at(0, state, Tape::kStatePartials);
    return formulas.state_jacobian();
  };
  const Matrix infections = slopes_of(inflows_)(Eigen::all, infected_);
  Matrix transitions = infections - slopes_of(system_.rates)(infected_, infected_);
  transitions.diagonal().array() += discount;
  return {infections, transitions};
}

std::optional<Matrix> NextGeneration::Linearisation::generation() const {
  if (!always_ends(transitions, infections)) return std::nullopt;
  const auto transposed = solve(Matrix(transitions.transpose()), Matrix(infections.transpose()));
  if (!transposed) return std::nullopt;
  return Matrix(transposed->transpose());
}

std::optional<Matrix> NextGeneration::matrix(std::span<const double> inputs) const {
  const std::optional<Vector> state = healthy_state(inputs);
  return state ? linearised(inputs, *state, 0).generation() : std::nullopt;
}

// If an infection after the time u counts as exp(-s u), then log R0 falls with s by the mean of u.
// That slope is differenced on one side, since a heavy tail has no transform below 0.
NextGeneration::Numbers NextGeneration::numbers(std::span<const double> inputs) const {
  constexpr double kShareOfSlowestExit = 1e-3;
  constexpr std::array<double, 3> kThirdOrderWeights = {3, -1.5, 1.0 / 3};
  const std::optional<Vector> state = healthy_state(inputs);
  if (!state) return {};
  const auto radius_of = [](const Linearisation& linearisation) {
    const std::optional<Matrix> generation = linearisation.generation();
    return generation ? spectral_radius(*generation) : kNaN;
  };
  const Linearisation plain = linearised(inputs, *state, 0);
  Numbers result{radius_of(plain), 0};
  if (!(result.r0 > 0)) return {result.r0};
  const double step = kShareOfSlowestExit * plain.transitions.diagonal().minCoeff();
  double discount = 0;
  for (const double weight : kThirdOrderWeights) {
    discount += step;
    result.generation_time -=
        weight * std::log(radius_of(linearised(inputs, *state, discount)) / result.r0) / step;
  }
  return result;
}

std::optional<double> NextGeneration::r0(std::span<const double> inputs) const {
  const std::optional<Matrix> generation = matrix(inputs);
  return generation ? std::optional(DominantMode(*generation).radius()) : std::nullopt;
}

double spectral_radius(const Matrix& square) {
  double radius = 0;
  for (const auto& eigenvalue : eigenvalues(square))
    radius = std::max(radius, std::abs(eigenvalue));
  return radius;
}

// T counts the next infections in the state, by every chain that passes only through the others.
double coverage_of_one_state(const Matrix& generation, Eigen::Index state) {
  Matrix others = generation;
  others.row(state).setZero();
  if (spectral_radius(others) >= 1) return kNaN;
  const auto chains = solve(Matrix(Matrix::Identity(others.rows(), others.cols()) - others),
                            Matrix(Eigen::VectorXd::Unit(others.rows(), state)));
  if (!chains) return kNaN;
  const double type_number = generation.row(state).dot(chains->col(0));
  return type_number > 1 ? 1 - 1 / type_number : 0;
}

std::string name_of_r0(const ModelDefinition& model) {
  return model.defines("R0") ? "basic.R0" : "R0";
}

std::string name_of_rt(const ModelDefinition& model) {
  return model.defines("Rt") ? "effective.Rt" : "Rt";
}

bool is_name_of_r0(std::string_view name) { return name == "R0" || name == "basic.R0"; }

}  // namespace fracalib
