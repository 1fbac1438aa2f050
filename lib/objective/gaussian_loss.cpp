// Least squares on the values or on their logarithms: a Gaussian likelihood with estimated
// variance.

#include <cmath>
#include <numbers>
#include <numeric>

#include "objective/loss.hpp"
#include "support/sums.hpp"

namespace fracalib {
namespace {

class GaussianLoss final : public Loss {
 public:
  GaussianLoss(Rows data, bool separate_variances, std::optional<double> log_offset)
      : Loss(std::move(data), {.is_likelihood = true, .degree = 2}),
        log_offset_(log_offset),
        targets_(rows().observed) {
    groups_ = separate_variances ? rows().starts : std::vector<std::size_t>{0, rows().size()};
    groups_.erase(std::unique(groups_.begin(), groups_.end()), groups_.end());
    for (std::size_t i = 0; log_offset && i < targets_.size(); ++i) {
      if (!(targets_[i] + *log_offset > 0)) {
        refuse(rows().location(i),
               "`loss` log-rmse cannot take the negative value {}. See `negatives`.", targets_[i]);
      }
      targets_[i] = std::log(targets_[i] + *log_offset);
    }
  }

  // With a variance for each group, the likelihood depends on the geometric mean of the variances.
  [[nodiscard]] double cost(Predictions predicted, Slopes* slopes) const override {
    Vector own;
    Vector& residuals = slopes != nullptr ? slopes->first : own;
    const Vector variances = variances_of(predicted, residuals);
    const double mean = geometric_mean(variances);
    for (std::size_t g = 0; slopes != nullptr && g < variances.size(); ++g) {
      const double share = variances.size() == 1 ? 1 : mean / variances[g];
      for (std::size_t i = groups_[g]; i < groups_[g + 1]; ++i) {
        slopes->second[i] = share * rows().weights[i];
        slopes->first[i] *= slopes->second[i];
      }
    }
    for (std::size_t i = 0; slopes != nullptr && log_offset_ && i < predicted.size(); ++i) {
      const Positive shifted = shift(predicted, i);
      const double chain = shifted.slope / shifted.value;
      slopes->first[i] *= chain;
      slopes->second[i] *= chain * chain;
    }
    return count() * mean / 2;
  }

  [[nodiscard]] double reported(Predictions predicted) const override {
    return std::sqrt(2 * cost(predicted, nullptr) /
                     std::reduce(rows().weights.begin(), rows().weights.end()));
  }

  // Of the observations themselves, so that it compares with other losses on the same data.
  [[nodiscard]] double log_likelihood(Predictions predicted) const override {
    double sum =
        -count() / 2 * (std::log(4 * std::numbers::pi * cost(predicted, nullptr) / count()) + 1);
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      if (rows().weights[i] != 1) sum += std::log(rows().weights[i]) / 2;
      if (log_offset_) sum -= targets_[i];
    }
    return sum;
  }

  [[nodiscard]] Noise noise(Predictions predicted, std::size_t fitted) const override {
    Vector residuals;
    const Vector variances = variances_of(predicted, residuals);
    const double correction = count() / std::max(count() - static_cast<double>(fitted), 1.0);
    Noise noise{log_offset_ ? Noise::Family::kLogarithmic : Noise::Family::kAdditive,
                {},
                log_offset_.value_or(0)};
    for (std::size_t k = 0, g = 0; k < rows().series_count(); ++k) {
      while (g + 1 < variances.size() && groups_[g + 1] <= rows().starts[k]) ++g;
      noise.deviations.push_back(std::sqrt(variances[g] * correction));
    }
    return noise;
  }

  [[nodiscard]] std::size_t noise_parameters() const override { return groups_.size() - 1; }

 private:
  [[nodiscard]] double count() const { return static_cast<double>(targets_.size()); }

  [[nodiscard]] Positive shift(Predictions predicted, std::size_t i) const {
    const double offset = log_offset_.value_or(0);
    return {predicted[i] + offset, 1e-12 * (rows().observed[i] + offset)};
  }

  Vector variances_of(Predictions predicted, Vector& residuals) const {
    residuals.assign(predicted.begin(), predicted.end());
    for (std::size_t i = 0; log_offset_ && i < residuals.size(); ++i)
      residuals[i] = std::log(shift(predicted, i).value);
    for (std::size_t i = 0; i < residuals.size(); ++i) residuals[i] -= targets_[i];
    Vector variances;
    for (std::size_t g = 0; g + 1 < groups_.size(); ++g) {
      const std::size_t size = groups_[g + 1] - groups_[g];
      const double* const first = &residuals[groups_[g]];
      const double sum = sum_of_products(size, first, first, &rows().weights[groups_[g]]);
      variances.push_back(sum / static_cast<double>(size) + (groups_.size() > 2 ? 1e-300 : 0));
    }
    return variances;
  }

  [[nodiscard]] double geometric_mean(const Vector& variances) const {
    if (variances.size() == 1) return variances[0];
    double sum = 0;
    for (std::size_t g = 0; g < variances.size(); ++g)
      sum += static_cast<double>(groups_[g + 1] - groups_[g]) * std::log(variances[g]);
    return std::exp(sum / count());
  }

  std::optional<double> log_offset_;
  Vector targets_;
  std::vector<std::size_t> groups_;  // rows that share a variance
};

}  // namespace

LossPtr make_rmse_loss(const LossOptions& options, Rows rows) {
  return std::make_shared<GaussianLoss>(std::move(rows), options.separate_variances, std::nullopt);
}

LossPtr make_log_rmse_loss(const LossOptions& options, Rows rows) {
  return std::make_shared<GaussianLoss>(std::move(rows), options.separate_variances,
                                        options.log_offset.value_or(0));
}

}  // namespace fracalib
