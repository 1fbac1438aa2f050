#include "objective/objective.hpp"

#include <cmath>

#include "support/parallel.hpp"
#include "support/sums.hpp"

namespace fracalib {
namespace {

void add_slopes(const Matrix& predicted, const Indices& axes, const double* slopes,
                Eigen::VectorXd& gradient) {
  for (Eigen::Index p = 0; p + 1 < predicted.cols(); ++p)
    gradient[axes[p]] += sum_of_products(predicted.rows(), predicted.col(1 + p).data(), slopes);
}

Eigen::VectorXd gradient_of(const Objective& objective, const Predicted& predicted,
                            const Slopes& slopes) {
  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(objective.space.size());
  std::size_t first = 0;
  for (std::size_t k = 0; k < objective.terms.size(); ++k) {
    const Term& term = objective.terms[k];
    const auto& [means, sizes] = predicted.terms[k];
    add_slopes(means, term.axes, &slopes.first[first], gradient);
    if (term.sizes) add_slopes(sizes, term.axes, &slopes.size_first[first], gradient);
    first += means.rows();
  }
  return gradient;
}

Curvature curvature_of(const Objective& objective, const Predicted& predicted,
                       const Slopes& slopes) {
  Curvature curvature{objective.space.size()};
  if (!objective.loss->traits().has_curvature) return curvature;
  std::size_t first = 0;
  for (std::size_t k = 0; k < objective.terms.size(); ++k) {
    const Term& term = objective.terms[k];
    const auto& [means, sizes] = predicted.terms[k];
    // In every family, the information about the mean is independent of that about the size.
    Matrix products = weighted_products(means, &slopes.second[first]);
    if (term.sizes) products += weighted_products(sizes, &slopes.size_second[first]);
    curvature.blocks.push_back({term.axes, std::move(products)});
    first += means.rows();
  }
  return curvature;
}

// With an estimated noise level the likelihood is a power of the cost, so a penalty multiplies it.
void penalize(const Objective& objective, const Vector& point, bool with_derivatives,
              Evaluation& result) {
  const double per_nat = objective.cost_per_nat(result.cost);
  double total = 0;
  for (const Penalty& penalty : objective.penalties) {
    const auto [quantity, slopes] = objective.value_of(penalty, point, with_derivatives);
    const double z = penalty.prior.z(quantity);
    if (!std::isfinite(z)) give_up("a prior has no density at the value {:.6g}", quantity);
    total += z * z / 2;
    if (!with_derivatives) continue;
    const Eigen::VectorXd z_slopes = penalty.prior.z_slope(quantity) * slopes;
    result.gradient(penalty.axes) += per_nat * z * z_slopes;
    result.curvature.blocks.push_back({penalty.axes, per_nat * z_slopes * z_slopes.transpose()});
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
  result.gradient *= factor;
  for (Curvature::Block& block : result.curvature.blocks) block.products *= factor;
}

}  // namespace

Matrix weighted_products(const Matrix& predicted, const double* weights) {
  const Eigen::Index size = predicted.cols() - 1;
  Matrix products = Matrix::Zero(size, size);
  // A column may begin with many zeros, as a knot's does, or have nothing else.
  std::vector<Eigen::Index> zeros(size);
  for (Eigen::Index i = 0; i < size; ++i) {
    while (zeros[i] < predicted.rows() && predicted(zeros[i], 1 + i) == 0) ++zeros[i];
  }
  // J' W J, in vector lanes: for so tall and narrow a J, that is several times faster than Eigen.
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j <= i; ++j) {
      const Eigen::Index first = std::max(zeros[i], zeros[j]);
      if (first == predicted.rows()) continue;
      products(i, j) = products(j, i) =
          sum_of_products(predicted.rows() - first, &predicted.coeffRef(first, 1 + i),
                          &predicted.coeffRef(first, 1 + j), weights + first);
    }
  }
  return products;
}

Predicted::Predicted(std::vector<TermPrediction> by_term) : terms(std::move(by_term)) {
  for (const TermPrediction& term : terms) {
    means.insert(means.end(), term.means.data(), term.means.data() + term.means.rows());
    sizes.insert(sizes.end(), term.sizes.data(), term.sizes.data() + term.sizes.rows());
  }
}

Predicted Objective::predict(const Vector& point, bool with_derivatives) const {
  solves->fetch_add(terms.size(), std::memory_order_relaxed);
  std::vector<TermPrediction> by_term(terms.size());
  // Of several failures the first is told, whichever thread meets it.
  std::vector<std::exception_ptr> failures(terms.size());
  parallel_for(terms.size(), [&](std::size_t k) {
    try {
      by_term[k] = terms[k].predict(space, point, with_derivatives);
    } catch (const ComputationError&) {
      failures[k] = std::current_exception();
    }
  });
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
  return Predicted(std::move(by_term));
}

Evaluation Objective::evaluate(const Vector& point, bool with_derivatives) const {
  Predicted predicted = predict(point, with_derivatives);
  if (!with_derivatives) return score(point, predicted, std::nullopt);
  Evaluation result = score(point, predicted, Slopes::Use::kSearch);
  result.predicted = std::make_shared<const Predicted>(std::move(predicted));
  return result;
}

Evaluation Objective::score(const Vector& point, const Predicted& predicted,
                            std::optional<Slopes::Use> use) const {
  Evaluation result;
  std::optional<Slopes> slopes;
  if (use) slopes.emplace(predicted.view(), *use);
  result.cost = loss->cost(predicted.view(), slopes ? &*slopes : nullptr);
  if (slopes) {
    result.gradient = gradient_of(*this, predicted, *slopes);
    result.curvature = curvature_of(*this, predicted, *slopes);
  }
  if (!penalties.empty()) penalize(*this, point, use.has_value(), result);
  if (!std::isfinite(result.cost)) give_up("the loss is not a finite number");
  bool is_finite = result.gradient.allFinite();
  for (const Curvature::Block& block : result.curvature.blocks)
    is_finite = is_finite && block.products.allFinite();
  if (!is_finite) give_up("the slope of the loss is not a finite number");
  return result;
}

PenaltyValue Objective::value_of(const Penalty& penalty, const Vector& point,
                                 bool with_derivatives) const {
  Vector slopes;
  const double quantity =
      penalty.quantity(space.values(point, penalty.axes), with_derivatives ? &slopes : nullptr);
  for (std::size_t p = 0; p < slopes.size(); ++p)
    slopes[p] *= space.axes[penalty.axes[p]].slope(point[penalty.axes[p]]);
  return {quantity, as_column(slopes)};
}

double Objective::misfit(const Predicted& predicted, Eigen::VectorXd& gradient) const {
  Slopes slopes(predicted.view(), Slopes::Use::kGradient);
  const double cost = loss->cost(predicted.view(), &slopes);
  gradient = gradient_of(*this, predicted, slopes) / cost_per_nat(cost);
  return deviance(cost) / 2;
}

double Objective::log_density(const Vector& point, Eigen::VectorXd* gradient) const {
  const Predicted predicted = predict(point, gradient != nullptr);
  double sum = loss->log_likelihood(predicted.view());
  if (gradient != nullptr) {
    static_cast<void>(misfit(predicted, *gradient));
    *gradient *= -1;
  }
  for (const Penalty& penalty : penalties) {
    const Prior& prior = penalty.prior;
    const auto [quantity, slopes] = value_of(penalty, point, gradient != nullptr);
    sum += prior.log_density(quantity);
    if (gradient != nullptr)
      (*gradient)(penalty.axes) += prior.log_density_slope(quantity) * slopes;
  }
  if (std::isnan(sum)) give_up("the log density is not a number");
  return sum;
}

double Objective::deviance(double cost) const {
  return loss->traits().degree == 0 ? 2 * cost : 2 * std::log(cost) / cost_per_nat(1);
}

double Objective::cost_per_nat(double cost) const {
  const double degree = loss->traits().degree;
  return degree == 0 ? 1 : degree * cost / static_cast<double>(loss->rows().size());
}

double Objective::magnitude(double cost) const {
  return loss->traits().is_shifted ? static_cast<double>(loss->rows().size()) / 2 : std::abs(cost);
}

Objective Objective::with_rows(Rows rows) const {
  Objective other = *this;
  other.loss = make_loss(*loss_options, std::move(rows));
  return other;
}

}  // namespace fracalib
