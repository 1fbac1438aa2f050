#include "objective/objective.hpp"

#include <cmath>

#include "support/sums.hpp"

namespace fracalib {
namespace {

// With an estimated noise level the likelihood is a power of the cost, so a penalty multiplies it.
void penalize(const Objective& objective, const Vector& point, Evaluation& result) {
  const double per_nat = objective.cost_per_nat(result.cost);
  double total = 0;
  for (const Penalty& penalty : objective.penalties) {
    Vector gradient(point.size());
    const double z = penalty(point, gradient);
    total += z * z / 2;
    for (std::size_t i = 0; i < result.gradient.size(); ++i) {
      result.gradient[i] += per_nat * z * gradient[i];
      for (std::size_t j = 0; j < result.curvature.columns(); ++j)
        result.curvature(i, j) += per_nat * gradient[i] * gradient[j];
    }
  }
  if (objective.loss->traits().degree == 0) {
    result.cost += total;
    return;
  }
  // The exponential is continued by its tangent far out, where it would overflow.
  constexpr double kSteepest = 30;
  const double exponent = total * objective.cost_per_nat(1);
  const double factor = std::exp(std::min(exponent, kSteepest));
  result.cost *= factor * (1 + std::max(exponent - kSteepest, 0.0));
  for (std::size_t i = 0; i < result.gradient.size(); ++i) {
    result.gradient[i] *= factor;
    for (std::size_t j = 0; j < result.curvature.columns(); ++j) result.curvature(i, j) *= factor;
  }
}

}  // namespace

Matrix weighted_products(const Matrix& predicted, const Vector& weights) {
  const std::size_t size = predicted.columns() - 1;
  Matrix products(size, size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      products(i, j) = products(j, i) = sum_of_products(weights.size(), predicted.column(1 + i),
                                                        predicted.column(1 + j), weights.data());
    }
  }
  return products;
}

Matrix Objective::predict(const Vector& point, bool with_derivatives) const {
  solves->fetch_add(1, std::memory_order_relaxed);
  Matrix predicted = predictor->predict(space.values(point), with_derivatives);
  for (std::size_t p = 0; p + 1 < predicted.columns(); ++p) {
    const double slope = space.axes[p].slope(point[p]);
    double* const column = predicted.column(1 + p);
    for (std::size_t row = 0; slope != 1 && row < predicted.rows(); ++row) column[row] *= slope;
  }
  return predicted;
}

Evaluation Objective::evaluate(const Vector& point, bool with_derivatives) const {
  Matrix predicted = predict(point, with_derivatives);
  Evaluation result = score(point, predicted, with_derivatives);
  if (with_derivatives) result.predicted = std::make_shared<const Matrix>(std::move(predicted));
  return result;
}

Evaluation Objective::score(const Vector& point, const Matrix& predicted,
                            bool with_derivatives) const {
  const std::size_t rows = predicted.rows();
  Evaluation result;
  Slopes slopes{Vector(with_derivatives ? rows : 0), Vector(with_derivatives ? rows : 0)};
  result.cost = loss->cost({predicted.column(0), rows}, with_derivatives ? &slopes : nullptr);
  for (std::size_t column = 1; column < predicted.columns(); ++column) {
    result.gradient.push_back(sum_of_products(rows, predicted.column(column), slopes.first.data()));
  }
  if (with_derivatives && loss->traits().has_curvature)
    result.curvature = weighted_products(predicted, slopes.second);
  if (!penalties.empty()) penalize(*this, point, result);
  if (!std::isfinite(result.cost)) give_up("the loss is not a finite number");
  if (!all_finite(result.gradient) || !all_finite(result.curvature.entries()))
    give_up("the slope of the loss is not a finite number");
  return result;
}

double Objective::deviance(double cost) const {
  return loss->traits().degree == 0 ? 2 * cost : 2 * std::log(cost) / cost_per_nat(1);
}

double Objective::cost_per_nat(double cost) const {
  const double degree = loss->traits().degree;
  return degree == 0 ? 1 : degree * cost / static_cast<double>(loss->rows().size());
}

}  // namespace fracalib
