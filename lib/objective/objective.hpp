#pragma once

#include <atomic>
#include <functional>
#include <memory>

#include "objective/loss.hpp"
#include "objective/predictor.hpp"
#include "objective/space.hpp"

namespace fracalib {

/// Adds z^2 / 2 to the negative log-likelihood. Returns z, and fills in its gradient by the point.
using Penalty = std::function<double(const Vector& point, Vector& gradient)>;

/// NAME=normal(m, s) or NAME=lognormal(m, s).
Penalty parse_prior(const std::string& text, const Space& space, const Location& where);

struct Evaluation {
  double cost = kInfinity;
  Vector gradient;
  Matrix curvature;                         ///< Gauss-Newton; empty if the loss has none
  std::shared_ptr<const Matrix> predicted;  ///< from `Objective::predict`, if with derivatives
};

/// The function that optimisers minimise. Cheap to copy and change; threads may share it.
struct Objective {
  std::shared_ptr<const Predictor> predictor;
  LossPtr loss;
  Space space;
  std::vector<Penalty> penalties;
  /// The relative size of the noise in a prediction, below which there is nothing to optimise.
  double precision = 0;
  bool has_cheap_derivatives = true;
  std::shared_ptr<std::atomic<std::size_t>> solves = std::make_shared<std::atomic<std::size_t>>(0);

  /// Throws `ComputationError` rather than return what is not finite.
  [[nodiscard]] Evaluation evaluate(const Vector& point, bool with_derivatives) const;

  /// The same, from the result of `predict`.
  [[nodiscard]] Evaluation score(const Vector& point, const Matrix& predicted,
                                 bool with_derivatives) const;

  /// As `Predictor::predict`, with derivatives by the point.
  [[nodiscard]] Matrix predict(const Vector& point, bool with_derivatives) const;

  /// Twice the negative log-likelihood, up to a constant.
  [[nodiscard]] double deviance(double cost) const;
  /// How much the cost rises when the negative log-likelihood rises by 1.
  [[nodiscard]] double cost_per_nat(double cost) const;
};

/// The sum over the rows of weight * derivative * derivative, from `Objective::predict`.
Matrix weighted_products(const Matrix& predicted, const Vector& weights);

}  // namespace fracalib
