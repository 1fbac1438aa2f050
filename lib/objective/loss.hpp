#pragma once

#include <memory>
#include <optional>
#include <span>

#include "expression/syntax.hpp"
#include "fracalib/loss.hpp"
#include "objective/noise.hpp"
#include "objective/rows.hpp"

namespace fracalib {

/// The noise of one kind of series.
struct NoiseModel {
  enum class Size {
    kEstimated,  ///< the likeliest for each set of predictions
    kKnown,      ///< stated, and the same at every point
    kFitted,     ///< stated in terms of parameters or predictions
  };

  NoiseFamily family = NoiseFamily::kNormal;
  Size size = Size::kEstimated;
  std::size_t pool = 0;  ///< kinds in one pool share an estimated size
};

struct LossOptions {
  enum class Kind { kLikelihood, kAbsolute, kHuber, kExpression, kCustom };

  Kind kind = Kind::kLikelihood;
  std::vector<NoiseModel> noise;  ///< of a likelihood, by kind of series
  SyntaxPtr expression;
  Location location;  ///< of the expression
  CustomLoss custom;
  // Taken from the data by `settle`, and then kept for resampled data.
  std::optional<double> huber_delta;
  double log_offset = 0;

  void settle(const Rows& rows);
};

/// An entry for each row.
struct Predictions {
  std::span<const double> means;
  std::span<const double> sizes;  ///< of the noise; empty if none is stated
};

/// The first derivative of a cost by each prediction, and a stand-in for the second that is never
/// negative. The same by each size.
struct Slopes {
  enum class Use {
    kGradient,  ///< the stand-in may be left out
    kSearch,
    kInformation,  ///< the stand-in must be the Fisher information
    kResiduals,    ///< `shares` is wanted
  };

  Slopes(const Predictions& predicted, Use purpose)
      : use(purpose),
        first(predicted.means.size()),
        second(first.size()),
        size_first(predicted.sizes.size()),
        size_second(size_first.size()),
        shares(purpose == Use::kResiduals ? first.size() : 0, kNaN) {}

  void share(std::size_t row, double cost) {
    if (!shares.empty()) shares[row] = cost;
  }

  Use use;
  Vector first;
  Vector second;
  Vector size_first;
  Vector size_second;
  Vector shares;  ///< each row's part of the cost
};

/// Scores predictions against one set of rows. Threads may share it.
class Loss {
 public:
  struct Traits {
    /// Whether `cost` is a negative log-likelihood, up to a constant.
    bool is_likelihood = false;
    bool has_gradient = true;
    /// Whether its own value is never negative and `Slopes::second` is filled, as Ceres needs.
    bool has_curvature = true;
    bool is_smooth = true;
    /// If the noise level is estimated, the loss's own value grows as the residuals to this power.
    /// Otherwise it is 0.
    double degree = 0;
    /// Whether a large constant keeps the cost positive, so that its size says nothing.
    bool is_shifted = false;
  };

  Loss(Rows rows, const Traits& traits) : rows_(std::move(rows)), traits_(traits) {}
  virtual ~Loss() = default;

  /// The loss as it is usually written, such as half the sum of squares. `slopes` may be null.
  [[nodiscard]] virtual double own_value(const Predictions& predicted, Slopes* slopes) const = 0;

  /// Returns the loss in nats, so that a prior adds to it and every threshold has one meaning. With
  /// an estimated noise level that is `power()` times the logarithm of its own value. A loss that
  /// is no likelihood is treated as if it were one.
  [[nodiscard]] double cost(const Predictions& predicted, Slopes* slopes) const;
  /// Returns the number of rows over the degree, or 0 if the loss's own value is in nats already.
  [[nodiscard]] double power() const {
    return traits_.degree == 0 ? 0 : static_cast<double>(rows_.size()) / traits_.degree;
  }
  /// Returns the inverse of `cost`, and its slope. It is for least-squares solvers and users'
  /// optimisers, which work best where a perfect fit is a smooth minimum. With a `power()`, the
  /// value is 1 at the cost `unit`.
  [[nodiscard]] std::pair<double, double> own_value_at(double cost, double unit = 0) const;

  /// Returns the figure that users know the loss by, such as the RMSE.
  [[nodiscard]] virtual double reported(const Predictions& predicted) const {
    return traits_.is_likelihood ? -log_likelihood(predicted) : own_value(predicted, nullptr);
  }

  /// Returns it with all its constants, or NaN if the loss is no likelihood.
  [[nodiscard]] virtual double log_likelihood(const Predictions& /*predicted*/) const {
    return kNaN;
  }

  /// Returns the noise of each series. Parameters have used up the share `spent` of the degrees of
  /// freedom.
  [[nodiscard]] virtual std::vector<SeriesNoise> noise(const Predictions& predicted,
                                                       double spent) const;

  /// Returns how many sizes it estimates by itself.
  [[nodiscard]] virtual std::size_t noise_parameters() const { return 0; }

  [[nodiscard]] const Rows& rows() const { return rows_; }
  [[nodiscard]] const Traits& traits() const { return traits_; }

 private:
  Rows rows_;
  Traits traits_;
};

using LossPtr = std::shared_ptr<const Loss>;

LossPtr make_loss(const LossOptions& options, Rows rows);

/// Returns a sum over the families that the series have.
LossPtr make_likelihood(const LossOptions& options, Rows rows);
// These make its parts. In each, all series have the family of `noise`.
LossPtr make_gaussian_loss(const LossOptions& options, const NoiseModel& noise, Rows rows);
LossPtr make_sized_loss(const LossOptions& options, const NoiseModel& noise, Rows rows);
LossPtr make_count_loss(const NoiseModel& noise, Rows rows);

LossPtr make_absolute_loss(Rows rows, bool is_likelihood);
LossPtr make_huber_loss(Rows rows, double delta);
LossPtr make_expression_loss(const LossOptions& options, Rows rows);
LossPtr make_custom_loss(CustomLoss loss, Rows rows);

/// Returns the logarithms of the observations plus `offset`. Refuses a row that has none.
Vector logarithms_of(const Rows& rows, double offset);

/// Returns the stated size of the noise in a row. Throws `ComputationError` unless it is positive.
double stated_size(const Rows& rows, const Predictions& predicted, std::size_t row);

/// Returns a guess at the standard deviation, which needs no fit.
double noise_level(const Rows& rows);

}  // namespace fracalib
