#pragma once

#include <memory>

#include "objective/curvature.hpp"
#include "objective/loss.hpp"
#include "objective/penalty.hpp"
#include "objective/term.hpp"
#include "solver/work.hpp"

namespace fracalib {

/// What all the terms predict at one point.
struct Predicted {
  explicit Predicted(std::vector<TermPrediction> by_term);

  [[nodiscard]] Predictions view() const { return {means, sizes}; }

  std::vector<TermPrediction> terms;
  Vector means;  ///< term after term
  Vector sizes;
};

/// The objective at one point.
struct Evaluation {
  double cost = kInfinity;  ///< in nats
                            // The rest is empty unless derivatives were wanted.
  Eigen::VectorXd gradient;
  Curvature curvature;  ///< Gauss-Newton; empty if the loss has none
  std::shared_ptr<const Predicted> predicted;
};

/// A penalty at one point.
struct PenaltyValue {
  double quantity;
  Vector slopes;  ///< of the quantity, by the coordinates on its axes
};

/// An estimate that was made apart from the rest, and is held while they are fitted.
struct HeldEstimate {
  std::size_t axis = 0;
  double coordinate = 0;
  double error = kNaN;  ///< the standard error of that
  double lower = kNaN;  ///< of the value's interval, if its errors are not symmetric
  double upper = kNaN;
  double support = kNaN;  ///< of an order: the statistic of a test against its upper bound
  Vector shift;           ///< how the optimum moves with the coordinate; empty if it hardly does
};

/// A sum of terms and penalties over one set of parameters: all that optimisers and inference see.
/// Cheap to copy and change; threads may share it.
struct Objective {
  Space space;
  std::vector<Term> terms;
  std::vector<Penalty> penalties;
  std::vector<HeldEstimate> held;  ///< their axes are pinned
  std::shared_ptr<const LossOptions> loss_options;
  LossPtr loss;  ///< of the rows of all the terms, since they may share an estimated noise level
  /// The relative size of the noise in a prediction, below which there is nothing to optimise.
  double precision = 0;
  bool has_cheap_derivatives = true;
  std::shared_ptr<WorkMeter> work = std::make_shared<WorkMeter>();  ///< shared with its copies

  /// Throws `ComputationError` rather than return what is not finite.
  [[nodiscard]] Evaluation evaluate(const Vector& point, bool with_derivatives) const;

  /// Solves the terms, in parallel.
  [[nodiscard]] Predicted predict(const Vector& point, bool with_derivatives) const;
  /// Finishes what `evaluate` does, from the predictions. Derivatives are worked out if there is a
  /// `use` for them.
  [[nodiscard]] Evaluation score(const Vector& point, const Predicted& predicted,
                                 std::optional<Slopes::Use> use) const;
  [[nodiscard]] PenaltyValue value_of(const Penalty& penalty, const Vector& point,
                                      bool with_derivatives) const;

  /// Returns the cost and its gradient, with no curvature. With many knots that is far cheaper.
  [[nodiscard]] Evaluation cost_and_gradient(const Vector& point) const;
  /// This leaves out the penalties too.
  [[nodiscard]] Evaluation loss_and_gradient(const Vector& point) const;

  /// Returns the log-likelihood plus the priors' log densities, with all their constants. A size of
  /// the noise that is no parameter takes its likeliest value. `gradient` may be null.
  [[nodiscard]] double log_density(const Vector& point, Eigen::VectorXd* gradient) const;

  /// Returns the decrease in a Gauss-Newton model that goes with a gain of so many nats. They are
  /// the same for a small gain. For a large one they differ if the noise level is estimated, since
  /// the model is then of the sum of squares, and the cost is a logarithm of that.
  [[nodiscard]] double as_decrease(double gain) const;
  /// What a change in the cost is judged against.
  [[nodiscard]] double magnitude(double cost) const;

  /// Whether it has so many groups or knots that its curvature is best factorised by blocks.
  [[nodiscard]] bool is_large() const {
    constexpr std::size_t kMostDenseAxes = 16;
    return space.has(Axis::Role::kKnot) ||
           (space.size() > kMostDenseAxes && terms[0].axes.size() < space.size());
  }

  /// Returns the same objective for other observed values.
  [[nodiscard]] Objective with_rows(Rows rows) const;
};

/// Returns the sum over a term's rows of weight * derivative * derivative, for a matrix of
/// `TermPrediction`.
Matrix weighted_products(const Matrix& predicted, const double* weights);

}  // namespace fracalib
