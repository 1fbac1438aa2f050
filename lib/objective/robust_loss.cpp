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

// As a likelihood, it is that of Laplace noise with an estimated scale.
class AbsoluteLoss final : public Loss {
 public:
  AbsoluteLoss(Rows data, bool is_likelihood)
      : Loss(std::move(data), {.is_likelihood = is_likelihood, .is_smooth = false, .degree = 1}) {}

  [[nodiscard]] double own_value(const Predictions& predicted, Slopes* slopes) const override {
    const Rows& data = rows();
    double sum = 0;
    for (std::size_t i = 0; i < data.size(); ++i)
      sum += data.weights[i] * std::abs(predicted.means[i] - data.observed[i]);
    const double kink = 1e-6 * sum / total_weight(data) + 1e-300;
    for (std::size_t i = 0; slopes != nullptr && i < data.size(); ++i) {
      const double residual = predicted.means[i] - data.observed[i];
      slopes->second[i] = data.weights[i] / std::max(std::abs(residual), kink);
      slopes->first[i] = slopes->second[i] * residual;
      slopes->share(i, data.weights[i] * std::abs(residual));
      if (slopes->use == Slopes::Use::kInformation)
        slopes->second[i] = data.weights[i] * data.weights[i] * count() / (sum + 1e-100);
    }
    return sum;
  }

  [[nodiscard]] double reported(const Predictions& predicted) const override {
    return own_value(predicted, nullptr) / total_weight(rows());
  }

  [[nodiscard]] double log_likelihood(const Predictions& predicted) const override {
    if (!traits().is_likelihood) return kNaN;
    double sum = -count() * (std::log(2 * own_value(predicted, nullptr) / count()) + 1);
    for (const double weight : rows().weights) sum += std::log(weight);
    return sum;
  }

  [[nodiscard]] std::vector<SeriesNoise> noise(const Predictions& predicted,
                                               double spent) const override {
    if (!traits().is_likelihood) return Loss::noise(predicted, spent);
    const double scale = own_value(predicted, nullptr) / count();
    return {rows().series_count(), SeriesNoise{{NoiseFamily::kLaplace, scale / (1 - spent)},
                                               scale,
                                               1 / std::sqrt(count() * (1 - spent))}};
  }

  [[nodiscard]] std::size_t noise_parameters() const override {
    return traits().is_likelihood ? 1 : 0;
  }

 private:
  [[nodiscard]] double count() const { return static_cast<double>(rows().size()); }
};

class HuberLoss final : public Loss {
 public:
  HuberLoss(Rows data, double delta)
      : Loss(std::move(data), {.is_smooth = false, .degree = 2}), delta_(delta) {}

  [[nodiscard]] double own_value(const Predictions& predicted, Slopes* slopes) const override {
    const Rows& data = rows();
    double sum = 0;
    for (std::size_t i = 0; i < data.size(); ++i) {
      const double residual = predicted.means[i] - data.observed[i];
      const double size = std::abs(residual);
      const double share =
          data.weights[i] * (size <= delta_ ? size * size / 2 : delta_ * (size - delta_ / 2));
      sum += share;
      if (slopes == nullptr) continue;
      slopes->share(i, share);
      slopes->second[i] = data.weights[i] * delta_ / std::max(size, delta_);
      slopes->first[i] = slopes->second[i] * residual;
    }
    return sum;
  }

  [[nodiscard]] double reported(const Predictions& predicted) const override {
    return own_value(predicted, nullptr) / total_weight(rows());
  }

 private:
  double delta_;
};

}  // namespace

LossPtr make_absolute_loss(Rows rows, bool is_likelihood) {
  return std::make_shared<AbsoluteLoss>(std::move(rows), is_likelihood);
}

LossPtr make_huber_loss(Rows rows, double delta) {
  return std::make_shared<HuberLoss>(std::move(rows), delta);
}

}  // namespace fracalib
