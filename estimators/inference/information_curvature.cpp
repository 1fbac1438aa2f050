
#include "inference/information.hpp"
#include "objective/least_squares.hpp"

namespace fracalib {
namespace {

// A user's likelihood tells only its value, so its curvature is found by second differences along
// the predictions' derivatives. That takes no solve.
class LinearizedLoss {
 public:
  LinearizedLoss(const Objective& objective, const Predicted& predicted)
      : loss_(*objective.loss),
        means_(predicted.means),
        jacobian_(prediction_jacobian(objective, predicted)),
        centre_(loss_.cost({means_}, nullptr)) {}

  [[nodiscard]] Matrix curvature() const {
    const Eigen::Index size = jacobian_.cols();
    Eigen::VectorXd steps(size);
    for (Eigen::Index i = 0; i < size; ++i) steps[i] = step_along(i);
    const Matrix moves = jacobian_ * steps.asDiagonal();
    Matrix products(size, size);
    for (Eigen::Index i = 0; i < size; ++i) {
      for (Eigen::Index j = 0; j <= i; ++j) {
        const double mixed = bend(moves.col(i) + moves.col(j)) - bend(moves.col(i) - moves.col(j));
        products(i, j) = products(j, i) = mixed / (4 * steps[i] * steps[j]);
      }
    }
    if (!products.allFinite()) give_up("your likelihood has no value beside its optimum");
    return products;
  }

 private:
  [[nodiscard]] double bend(const Eigen::VectorXd& move) const {
    const Vector above = to_vector(as_column(means_) + move);
    const Vector below = to_vector(as_column(means_) - move);
    return loss_.cost({above}, nullptr) + loss_.cost({below}, nullptr) - 2 * centre_;
  }

  // About a hundredth of a standard error: far above rounding, and well within the quadratic part.
  [[nodiscard]] double step_along(Eigen::Index i) const {
    double step = 1e-6;
    while (step < 0.01 && bend(step * jacobian_.col(i)) < 1e-5) step *= 4;
    return step;
  }

  const Loss& loss_;
  const Vector& means_;
  Matrix jacobian_;
  double centre_;
};

// A count of 0 draws its prediction down to 0 and no further, so an optimum may sit on that kink.
// The row's Fisher information is then boundless, though the data say almost nothing: it is left
// out where a thousandth of a coordinate would take the prediction through 0.
Predicted without_kinks(const Objective& objective, Predicted predicted) {
  const Rows& rows = objective.loss->rows();
  const std::vector<NoiseModel>& noise = objective.loss_options->noise;
  for (std::size_t k = 0; k < objective.terms.size() && !noise.empty(); ++k) {
    const Indices& series = objective.terms[k].series;
    for (const std::size_t s : series) {
      if (!is_for_counts(noise[rows.kinds[s]].family)) continue;
      for (std::size_t i = rows.starts[s]; i < rows.starts[s + 1]; ++i) {
        auto row = predicted.terms[k].means.row(i - rows.starts[series.front()]);
        auto slopes = row.tail(row.size() - 1);
        if (rows.observed[i] == 0 && slopes.norm() > 1e3 * row[0]) slopes.setZero();
      }
    }
  }
  return predicted;
}

}  // namespace

Curvature information_curvature(const Objective& objective, const Vector& point,
                                const Predicted& predicted) {
  const Loss::Traits& traits = objective.loss->traits();
  if (traits.is_likelihood) {
    Curvature curvature =
        objective.score(point, without_kinks(objective, predicted), Slopes::Use::kInformation)
            .curvature;
    if (!traits.has_curvature)
      curvature.blocks.push_back(
          {first_indices(point.size()), LinearizedLoss(objective, predicted).curvature()});
    return curvature;
  }
  Curvature curvature{point.size()};
  const Rows& rows = objective.loss->rows();
  for (std::size_t k = 0; k < objective.terms.size(); ++k) {
    const Term& term = objective.terms[k];
    const double* const weights = &rows.weights[rows.starts[term.series.front()]];
    curvature.blocks.push_back({term.axes, weighted_products(predicted.terms[k].means, weights)});
  }
  return curvature;
}

}  // namespace fracalib
