#include "inference/information.hpp"

#include <algorithm>
#include <cmath>

#include "objective/own_scale.hpp"
#include "search/jumps.hpp"
#include "search/sparse_curvature.hpp"

namespace fracalib {
namespace {

// A function is not determined if it changes along a flat direction by this share of its greatest
// slope, which is well above the noise in its gradient.
constexpr double kFeltShare = 1e-4;

// Below this, an eigenvalue of the scaled curvature is rounding or solver noise.
constexpr double kFlat = 1e-12;
constexpr double kOnBound = 1e-7;

// What a curvature says of the coordinates that are used.
struct Inversion {
  std::vector<Vector> flat_directions;
  Matrix inverse;  // right for any function that is the same along those directions
};

// Parts that are too small to mean anything are left out.
Vector flat_direction(const Eigen::VectorXd& scaled, const Eigen::VectorXd& inverse_scales) {
  const Eigen::VectorXd unit = scaled.normalized();
  return to_vector((unit.array().abs() < 1e-3).select(0, unit.cwiseProduct(inverse_scales)));
}

Inversion invert_densely(const Curvature& curvature, const Mask& used, bool wants_inverse) {
  const ScaledSpectrum spectrum(curvature.dense(), used);
  Inversion result{{}, wants_inverse ? spectrum.pseudo_inverse(kFlat) : Matrix()};
  for (Eigen::Index k = 0; k < used.size() && spectrum.eigen.values[k] <= kFlat; ++k)
    result.flat_directions.push_back(
        flat_direction(spectrum.eigen.vectors.col(k), spectrum.inverse_scales));
  return result;
}

// A coordinate whose pivot vanishes does only what others can do. It is held, and its flat
// direction is a move in it that the others undo.
Inversion invert_sparsely(const Curvature& curvature, const Mask& used, bool wants_inverse) {
  const Eigen::Index size = used.size();
  const Mask is_independent = SparseFactors(curvature, used, kFlat).pivots().array() > 100 * kFlat;
  const SparseFactors factors(curvature, used && is_independent, 0);
  const Eigen::VectorXd scales = curvature_scales(curvature.diagonal(), used);
  Inversion result{{}, wants_inverse ? Matrix(size, size) : Matrix()};
  for (Eigen::Index i = 0; i < size; ++i) {
    const Eigen::VectorXd unit = Eigen::VectorXd::Unit(size, i);
    if (wants_inverse) result.inverse.col(i) = factors.solve(unit);
    if (is_independent[i]) continue;
    const Eigen::VectorXd move = unit - factors.solve(curvature * unit);
    result.flat_directions.push_back(
        flat_direction(move.cwiseProduct(scales), reciprocals(scales)));
  }
  return result;
}

Mask changes_predictions(const Objective& objective, const Predicted& predicted) {
  Mask changes = Mask::Zero(objective.space.size());
  for (std::size_t k = 0; k < objective.terms.size(); ++k) {
    const Indices& axes = objective.terms[k].axes;
    for (const Matrix* part : {&predicted.terms[k].means, &predicted.terms[k].sizes}) {
      if (part->size() == 0) continue;
      const double noise = 1e-13 * largest_magnitude(column_of(*part, 0));
      for (std::size_t p = 0; p < axes.size(); ++p)
        changes[axes[p]] = changes[axes[p]] || largest_magnitude(column_of(*part, 1 + p)) > noise;
    }
  }
  return changes;
}

// The trace of the inverse curvature times the part of the curvature that the latent priors give.
double share_of_priors(const Objective& objective, const Outcome& optimum, const Matrix& inverse) {
  double trace = 0;
  for (const Penalty& penalty : objective.penalties) {
    if (!penalty.is_on_latent) continue;
    const Eigen::VectorXd slopes =
        as_column(objective.value_of(penalty, optimum.point, true).slopes) / penalty.prior.width;
    trace += slopes.dot(Matrix(inverse(penalty.axes, penalty.axes)) * slopes);
  }
  return trace;
}

bool is_on_step(const Objective& objective, const Vector& point, std::size_t index) {
  const Axis& axis = objective.space.axes[index];
  if (!axis.has_jumps || axis.is_pinned()) return false;
  const FlatStep step = flat_step(objective, point, index);
  return !step.is_open;
}

// How far the coordinate could lie from its bound, in a quadratic with this slope and curvature,
// per nat. A natural bound holds it in, and the harder it presses the less it can stray. Any other
// may be in its way, so the reach takes in where it would go.
double error_at_bound(const Axis& axis, double x, double pressure, double curvature) {
  const double error = axis.has_natural_bound_near(x)
                           ? 2 / (pressure + std::sqrt(pressure * pressure + 4 * curvature))
                           : 1 / std::sqrt(curvature) + pressure / curvature / 2;
  const double range = (axis.max - axis.min) / axis.slope(x);
  return std::fmin(error, std::min(range / 2, 1e12));
}

Matrix slack_of(const Objective& objective, const Outcome& optimum, const Predicted& predicted,
                const Curvature& curvature, const Matrix& inverse, const Indices& on_bound,
                double variance) {
  Matrix slack(objective.space.size(), on_bound.size());
  if (on_bound.empty()) return slack;
  const Eigen::VectorXd gradient =
      objective.loss->traits().has_gradient
          ? objective.score(optimum.point, predicted, Slopes::Use::kSearch).gradient
          : Eigen::VectorXd::Zero(slack.rows());
  const Eigen::VectorXd diagonal = curvature.diagonal();
  for (std::size_t k = 0; k < on_bound.size(); ++k) {
    const std::size_t i = on_bound[k];
    Eigen::VectorXd move = Eigen::VectorXd::Unit(slack.rows(), i);
    const Eigen::VectorXd coupling = curvature * move;
    for (Eigen::Index j = 0; j < coupling.size(); ++j) {
      if (coupling[j] != 0) move -= coupling[j] * inverse.col(j);
    }
    // Where the others nearly undo the move, what is left of its slope and curvature is a small
    // difference. Both are taken along the whole move, and the second is no less than its rounding.
    const double rounding = 10 * kEpsilon * move.cwiseAbs2().dot(diagonal);
    slack.col(k) = move * error_at_bound(objective.space.axes[i], optimum.point[i],
                                         std::abs(gradient.dot(move)) / variance,
                                         std::max(move.dot(curvature * move), rounding) / variance);
  }
  return slack;
}

}  // namespace

Information::Information(const Objective& objective, const Outcome& optimum,
                         const Predicted& predicted)
    : at_bound(objective.space.size()), undetermined(at_bound), on_step(at_bound) {
  const std::size_t n = objective.space.size();
  const Loss& loss = *objective.loss;
  const Curvature curvature = information_curvature(objective, optimum.point, predicted);
  Mask has_effect = changes_predictions(objective, predicted);
  for (std::size_t i = 0; i < n; ++i)
    on_step[i] = !has_effect[i] && is_on_step(objective, optimum.point, i);
  if (!objective.penalties.empty()) has_effect = has_effect || curvature.diagonal().array() > 1e-8;
  Mask is_inside(n);
  Vector moves;
  for (std::size_t i = 0; i < n; ++i) {
    const Axis& axis = objective.space.axes[i];
    if (axis.is_pinned() || on_step[i]) {
      has_effect[i] = is_inside[i] = false;
      continue;
    }
    const double room = axis.distance_to_bound(optimum.point[i]);
    if (room > 0 && room <= kOnBound && moves.empty()) moves = telling_moves(objective, predicted);
    at_bound[i] = room <= 0 || (room <= kOnBound && room <= kOnBound * moves[i]);
    is_inside[i] = has_effect[i] && !at_bound[i];
    if (!has_effect[i]) flat_directions.emplace_back(n)[i] = 1;
  }
  const auto invert = objective.is_large() ? invert_sparsely : invert_densely;
  for (Vector& direction : invert(curvature, has_effect, false).flat_directions)
    flat_directions.push_back(std::move(direction));
  for (const Vector& direction : flat_directions) {
    for (std::size_t i = 0; i < n; ++i) undetermined[i] = undetermined[i] || direction[i] != 0;
  }

  Inversion inside = invert(curvature, is_inside, loss.traits().is_likelihood);
  if (loss.traits().is_likelihood)
    left_to_priors = share_of_priors(objective, optimum, inside.inverse);
  fitted =
      static_cast<double>(is_inside.count() - std::ssize(inside.flat_directions)) - left_to_priors;
  fitted += static_cast<double>(std::count(on_step.begin(), on_step.end(), true));
  if (!loss.traits().is_likelihood) return;
  double variance = 1;
  if (loss.power() > 0) {
    const auto rows = static_cast<double>(loss.rows().size());
    freedom = rows - fitted;
    if (freedom < 1) return;
    variance *= rows / freedom;
  }
  Indices on_bound = first_indices(n);
  std::erase_if(on_bound, [&](std::size_t i) { return !at_bound[i] || !has_effect[i]; });
  slack = slack_of(objective, optimum, predicted, curvature, inside.inverse, on_bound, variance);
  covariance = std::move(inside.inverse);
  covariance *= variance;
  for (const HeldEstimate& held : objective.held) {
    if (std::isnan(held.error)) continue;
    fitted += held.shift.empty() ? 0 : 1;
    Eigen::VectorXd move = Eigen::VectorXd::Zero(n);
    if (!held.shift.empty()) move = as_column(held.shift);
    move[held.axis] = 1;
    covariance += held.error * held.error * move * move.transpose();
  }
  for (std::size_t j = 0; j < n; ++j) {
    // Determined in principle, but not to within its whole range or a factor of many thousands.
    const Axis& axis = objective.space.axes[j];
    const double reach = std::min(axis.upper() - axis.lower(), axis.is_logarithmic ? 5 : kInfinity);
    if (!axis.is_pinned() && std::sqrt(covariance(j, j)) > reach) undetermined[j] = true;
  }
}

bool Information::determines(const Gradient& gradient) const {
  const auto changes_along = [&](const Vector& direction) {
    const double change = std::abs(dot(gradient.slopes, values_at(direction, gradient.axes)));
    return change > 0 &&
           change > kFeltShare * largest_magnitude(gradient.slopes) * largest_magnitude(direction);
  };
  return all_finite(gradient.slopes) &&
         std::none_of(flat_directions.begin(), flat_directions.end(), changes_along);
}

double Information::error_of(const Gradient& gradient) const {
  if (covariance.rows() == 0 || !determines(gradient)) return kNaN;
  const auto slopes = as_column(gradient.slopes);
  return std::sqrt(std::max(slopes.dot(spread_of(gradient.axes) * slopes), 0.0));
}

Matrix Information::spread_of(const Indices& axes) const {
  return covariance(axes, axes) + outer_square(slack(axes, Eigen::all));
}

bool depends_on(const Gradient& gradient, std::size_t axis) {
  const auto place = std::find(gradient.axes.begin(), gradient.axes.end(), axis);
  return place != gradient.axes.end() && std::abs(gradient.slopes[place - gradient.axes.begin()]) >
                                             1e-6 * largest_magnitude(gradient.slopes);
}

}  // namespace fracalib
