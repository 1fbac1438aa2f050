#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "fracalib/loss.hpp"
#include "objective/noise.hpp"
#include "objective/rows.hpp"

namespace fracalib {

struct LossOptions {
  std::string name = "rmse";  ///< or an expression
  Location location;
  LossFunction function;  ///< used in place of `name` if given
  bool separate_variances = false;
  // Taken from the data by `settle` if not given, and then kept for resampled data.
  std::optional<double> huber_delta;
  std::optional<double> log_offset;

  void settle(const Rows& rows);
};

/// The first derivative of a cost by each prediction, and a stand-in for the second that is never
/// negative: for a likelihood, the Fisher information.
struct Slopes {
  Vector first;
  Vector second;
};

using Predictions = std::span<const double>;

/// Scores predictions against one set of rows. Threads may share it.
class Loss {
 public:
  struct Traits {
    /// Whether `cost` is a negative log-likelihood, or with `degree` 2, a sum of squares.
    bool is_likelihood = false;
    bool has_gradient = true;
    /// Whether the cost is never negative and `Slopes::second` is filled, as Ceres needs.
    bool has_curvature = true;
    bool is_smooth = true;
    /// If the cost scales as the residuals to this power, the noise level is estimated. Else 0.
    double degree = 0;
  };

  Loss(Rows rows, const Traits& traits) : rows_(std::move(rows)), traits_(traits) {}
  virtual ~Loss() = default;

  /// What optimisers minimise. `slopes` may be null; if not, its vectors have a place for each row.
  [[nodiscard]] virtual double cost(Predictions predicted, Slopes* slopes) const = 0;

  /// The figure that users know the loss by, such as the RMSE.
  [[nodiscard]] virtual double reported(Predictions predicted) const {
    return cost(predicted, nullptr);
  }

  /// NaN unless it is a likelihood.
  [[nodiscard]] virtual double log_likelihood(Predictions /*predicted*/) const { return kNaN; }

  /// `fitted` parameters have used up as many degrees of freedom.
  [[nodiscard]] virtual Noise noise(Predictions predicted, std::size_t fitted) const;

  /// How many numbers the noise adds to those estimated.
  [[nodiscard]] virtual std::size_t noise_parameters() const { return 0; }

  [[nodiscard]] const Rows& rows() const { return rows_; }
  [[nodiscard]] const Traits& traits() const { return traits_; }

 private:
  Rows rows_;
  Traits traits_;
};

using LossPtr = std::shared_ptr<const Loss>;

LossPtr make_loss(const LossOptions& options, Rows rows);

LossPtr make_rmse_loss(const LossOptions& options, Rows rows);
LossPtr make_log_rmse_loss(const LossOptions& options, Rows rows);
LossPtr make_mae_loss(const LossOptions& options, Rows rows);
LossPtr make_huber_loss(const LossOptions& options, Rows rows);
LossPtr make_poisson_loss(const LossOptions& options, Rows rows);
LossPtr make_negbin_loss(const LossOptions& options, Rows rows);
LossPtr make_expression_loss(const LossOptions& options, Rows rows);
LossPtr make_function_loss(const LossOptions& options, Rows rows);

}  // namespace fracalib
