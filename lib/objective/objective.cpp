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
    if (term.has_sizes()) add_slopes(sizes, term.axes, &slopes.size_first[first], gradient);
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
    if (term.has_sizes()) products += weighted_products(sizes, &slopes.size_second[first]);
    curvature.blocks.push_back({term.axes, std::move(products)});
    first += means.rows();
  }
  return curvature;
}

void add_penalties(const Objective& objective, const Vector& point, Evaluation& result) {
  const bool with_derivatives = result.gradient.size() > 0;
  for (const Penalty& penalty : objective.penalties) {
    const auto [quantity, slopes] = objective.value_of(penalty, point, with_derivatives);
    const double z = penalty.prior.z(quantity);
    if (!std::isfinite(z)) give_up("a prior has no density at the value {:.6g}", quantity);
    result.cost += z * z / 2;
    if (!with_derivatives) continue;
    const Eigen::VectorXd z_slopes = penalty.prior.z_slope(quantity) * as_column(slopes);
    result.gradient(penalty.axes) += z * z_slopes;
    if (result.curvature.size > 0)
      result.curvature.blocks.push_back({penalty.axes, z_slopes * z_slopes.transpose()});
  }
}

void require_finite(const Evaluation& result) {
  if (!std::isfinite(result.cost)) give_up("the loss is not a finite number");
  bool is_finite = result.gradient.allFinite();
  for (const Curvature::Block& block : result.curvature.blocks)
    is_finite = is_finite && block.products.allFinite();
  if (!is_finite) give_up("the slope of the loss is not a finite number");
}

// The terms are solved in parallel. Of several failures the first is told, whichever thread meets
// it.
template <class Solve>
void solve_terms(const Objective& objective, const Solve& solve) {
  const auto solve_and_count = [&](std::size_t k) {
    const WorkMeter::Solve counted(*objective.work);
    solve(k);
  };
  if (objective.terms.size() == 1) return solve_and_count(0);
  std::vector<std::exception_ptr> failures(objective.terms.size());
  parallel_for(failures.size(), [&](std::size_t k) {
    try {
      solve_and_count(k);
    } catch (const ComputationError&) {
      failures[k] = std::current_exception();
    }
  });
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

Evaluation loss_by_adjoint(const Objective& objective, const Vector& point) {
  const std::vector<Term>& terms = objective.terms;
  std::vector<ReversiblePrediction> reversible(terms.size());
  solve_terms(objective, [&](std::size_t k) {
    reversible[k] = terms[k].predict_reversibly(objective.space, point);
  });
  std::vector<TermPrediction> values;
  Indices firsts = {0};
  for (ReversiblePrediction& each : reversible) {
    firsts.push_back(firsts.back() + each.values.means.rows());
    values.push_back(std::move(each.values));
  }
  const auto predicted = std::make_shared<const Predicted>(std::move(values));
  Slopes slopes(predicted->view(), Slopes::Use::kGradient);
  const double cost = objective.loss->cost(predicted->view(), &slopes);
  std::vector<Vector> parts(terms.size());
  parallel_for(terms.size(), [&](std::size_t k) {
    parts[k] = reversible[k].gradient(
        &slopes.first[firsts[k]], terms[k].has_sizes() ? &slopes.size_first[firsts[k]] : nullptr);
  });
  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(point.size());
  for (std::size_t k = 0; k < terms.size(); ++k) gradient(terms[k].axes) += as_column(parts[k]);
  return {cost, std::move(gradient), {}, predicted};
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
  std::vector<TermPrediction> by_term(terms.size());
  solve_terms(
      *this, [&](std::size_t k) { by_term[k] = terms[k].predict(space, point, with_derivatives); });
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
  add_penalties(*this, point, result);
  require_finite(result);
  return result;
}

PenaltyValue Objective::value_of(const Penalty& penalty, const Vector& point,
                                 bool with_derivatives) const {
  Vector slopes;
  const double quantity =
      penalty.quantity(space.values(point, penalty.axes), with_derivatives ? &slopes : nullptr);
  for (std::size_t p = 0; p < slopes.size(); ++p)
    slopes[p] *= space.axes[penalty.axes[p]].slope(point[penalty.axes[p]]);
  return {quantity, std::move(slopes)};
}

Evaluation Objective::loss_and_gradient(const Vector& point) const {
  if (space.has(Axis::Role::kKnot)) return loss_by_adjoint(*this, point);
  const auto predicted = std::make_shared<const Predicted>(predict(point, true));
  Slopes slopes(predicted->view(), Slopes::Use::kGradient);
  const double cost = loss->cost(predicted->view(), &slopes);
  return {cost, gradient_of(*this, *predicted, slopes), {}, predicted};
}

Evaluation Objective::cost_and_gradient(const Vector& point) const {
  Evaluation result = loss_and_gradient(point);
  add_penalties(*this, point, result);
  require_finite(result);
  return result;
}

double Objective::log_density(const Vector& point, Eigen::VectorXd* gradient) const {
  double sum = 0;
  if (gradient == nullptr) {
    sum = loss->log_likelihood(predict(point, false).view());
  } else {
    const Evaluation found = loss_and_gradient(point);
    sum = loss->log_likelihood(found.predicted->view());
    *gradient = -found.gradient;
  }
  for (const Penalty& penalty : penalties) {
    const Prior& prior = penalty.prior;
    const auto [quantity, slopes] = value_of(penalty, point, gradient != nullptr);
    sum += prior.log_density(quantity);
    for (std::size_t p = 0; gradient != nullptr && p < slopes.size(); ++p)
      (*gradient)[penalty.axes[p]] += prior.log_density_slope(quantity) * slopes[p];
  }
  if (std::isnan(sum)) give_up("the log density is not a number");
  return sum;
}

double Objective::as_decrease(double gain) const {
  const double power = loss->power();
  return power == 0 ? gain : -power * std::expm1(-gain / power);
}

double Objective::magnitude(double cost) const {
  if (loss->power() > 0) return loss->power();
  return loss->traits().is_shifted ? static_cast<double>(loss->rows().size()) / 2 : std::abs(cost);
}

Objective Objective::with_rows(Rows rows) const {
  Objective other = *this;
  other.loss = make_loss(*loss_options, std::move(rows));
  return other;
}

}  // namespace fracalib
