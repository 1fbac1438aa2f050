#include "objective/least_squares.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

Matrix spread_out(const Objective& objective, const Predicted& predicted,
                  Matrix TermPrediction::*part) {
  Matrix jacobian = Matrix::Zero(predicted.means.size(), objective.space.size());
  Eigen::Index first = 0;
  for (std::size_t k = 0; k < objective.terms.size(); ++k) {
    const Matrix& own = predicted.terms[k].*part;
    const Indices& axes = objective.terms[k].axes;
    jacobian(Eigen::seqN(first, own.rows()), axes) = own.rightCols(axes.size());
    first += own.rows();
  }
  return jacobian;
}

// Each penalty's residual is its z, times what makes them add up to their part of the cost.
void add_penalty_residuals(const Objective& objective, const Vector& point,
                           const Predicted& predicted, bool with_jacobian, LeastSquares& form) {
  const std::size_t count = objective.penalties.size();
  Eigen::VectorXd z(count);
  Matrix z_slopes = Matrix::Zero(count, point.size());
  for (std::size_t k = 0; k < count; ++k) {
    const Penalty& penalty = objective.penalties[k];
    const auto [quantity, slopes] = objective.value_of(penalty, point, with_jacobian);
    z[k] = penalty.prior.z(quantity);
    if (with_jacobian)
      z_slopes(k, penalty.axes) = penalty.prior.z_slope(quantity) * as_column(slopes).transpose();
  }
  const double misfit = form.residuals.squaredNorm() / 2;
  const Evaluation total = objective.score(
      point, predicted, with_jacobian ? std::optional(Slopes::Use::kSearch) : std::nullopt);
  const auto [value, slope] = objective.loss->own_value_at(total.cost);
  const bool is_linear = objective.loss->power() == 0 || z.squaredNorm() < 1e-6;
  const double factor = std::sqrt(is_linear ? slope : 2 * (value - misfit) / z.squaredNorm());
  form.residuals.tail(count) = factor * z;
  if (!with_jacobian) return;
  form.jacobian.bottomRows(count) = factor * z_slopes;
  if (is_linear || factor == 0) return;
  const Eigen::VectorXd rest = slope * total.gradient - form.jacobian.transpose() * form.residuals;
  form.jacobian.bottomRows(count) += z * rest.transpose() / (factor * z.squaredNorm());
}

}  // namespace

Matrix prediction_jacobian(const Objective& objective, const Predicted& predicted) {
  return spread_out(objective, predicted, &TermPrediction::means);
}

LeastSquares::LeastSquares(const Objective& objective, const Vector& point, bool with_jacobian) {
  const Predicted predicted = objective.predict(point, with_jacobian);
  Slopes slopes(predicted.view(), Slopes::Use::kResiduals);
  if (!std::isfinite(objective.loss->own_value(predicted.view(), &slopes)))
    give_up("the loss is not a finite number");
  if (!std::all_of(slopes.shares.begin(), slopes.shares.end(),
                   [](double share) { return share >= 0; }))
    refuse("this loss is no sum of squares, so it has no residuals. Minimise its value instead.");

  const std::size_t rows = slopes.shares.size();
  const Vector& observed = objective.loss->rows().observed;
  residuals = Eigen::VectorXd::Zero(rows + objective.penalties.size());
  Eigen::VectorXd by_mean(rows);
  Eigen::VectorXd by_size = Eigen::VectorXd::Zero(rows);
  for (std::size_t i = 0; i < rows; ++i) {
    const double miss = predicted.means[i] - observed[i];
    const double residual = residuals[i] = std::copysign(std::sqrt(2 * slopes.shares[i]), miss);
    // Where a prediction hits its observation, the quotient is rounding over rounding.
    const bool is_hit =
        residual == 0 ||
        (objective.loss->traits().is_smooth && std::abs(miss) <= 1e-6 * std::abs(observed[i]) &&
         slopes.shares[i] <= slopes.second[i] * miss * miss + 1e-9);
    by_mean[i] = is_hit ? std::sqrt(slopes.second[i]) : slopes.first[i] / residual;
    if (!is_hit && !predicted.sizes.empty()) by_size[i] = slopes.size_first[i] / residual;
  }
  if (with_jacobian) {
    jacobian = Matrix::Zero(residuals.size(), point.size());
    jacobian.topRows(rows) = by_mean.asDiagonal() * prediction_jacobian(objective, predicted);
    if (!predicted.sizes.empty())
      jacobian.topRows(rows) +=
          by_size.asDiagonal() * spread_out(objective, predicted, &TermPrediction::sizes);
  }
  if (!objective.penalties.empty())
    add_penalty_residuals(objective, point, predicted, with_jacobian, *this);
}

}  // namespace fracalib
