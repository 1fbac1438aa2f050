// Losses that grow linearly in large residuals, so that outliers count for less. Their curvature is
// that of iteratively reweighted least squares.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "objective/loss.hpp"

namespace fracalib {
namespace {

double total_weight(const Rows& rows) {
  return std::reduce(rows.weights.begin(), rows.weights.end());
}

class AbsoluteLoss final : public Loss {
 public:
  explicit AbsoluteLoss(Rows data) : Loss(std::move(data), {.is_smooth = false, .degree = 1}) {}

  [[nodiscard]] double cost(Predictions predicted, Slopes* slopes) const override {
    const Rows& data = rows();
    double sum = 0;
    for (std::size_t i = 0; i < data.size(); ++i)
      sum += data.weights[i] * std::abs(predicted[i] - data.observed[i]);
    const double kink = 1e-6 * sum / total_weight(data) + 1e-300;
    for (std::size_t i = 0; slopes != nullptr && i < data.size(); ++i) {
      const double residual = predicted[i] - data.observed[i];
      slopes->second[i] = data.weights[i] / std::max(std::abs(residual), kink);
      slopes->first[i] = slopes->second[i] * residual;
    }
    return sum;
  }

  [[nodiscard]] double reported(Predictions predicted) const override {
    return cost(predicted, nullptr) / total_weight(rows());
  }
};

class HuberLoss final : public Loss {
 public:
  HuberLoss(Rows data, double delta)
      : Loss(std::move(data), {.is_smooth = false, .degree = 2}), delta_(delta) {}

  [[nodiscard]] double cost(Predictions predicted, Slopes* slopes) const override {
    const Rows& data = rows();
    double sum = 0;
    for (std::size_t i = 0; i < data.size(); ++i) {
      const double residual = predicted[i] - data.observed[i];
      const double size = std::abs(residual);
      sum += data.weights[i] * (size <= delta_ ? size * size / 2 : delta_ * (size - delta_ / 2));
      if (slopes == nullptr) continue;
      slopes->second[i] = data.weights[i] * delta_ / std::max(size, delta_);
      slopes->first[i] = slopes->second[i] * residual;
    }
    return sum;
  }

  [[nodiscard]] double reported(Predictions predicted) const override {
    return cost(predicted, nullptr) / total_weight(rows());
  }

 private:
  double delta_;
};

}  // namespace

LossPtr make_mae_loss(const LossOptions& /*options*/, Rows rows) {
  return std::make_shared<AbsoluteLoss>(std::move(rows));
}

LossPtr make_huber_loss(const LossOptions& options, Rows rows) {
  return std::make_shared<HuberLoss>(std::move(rows), options.huber_delta.value_or(1));
}

}  // namespace fracalib
