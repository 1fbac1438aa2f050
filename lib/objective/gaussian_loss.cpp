// Least squares on the values or on their logarithms: a Gaussian likelihood with estimated
// variance.

#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "objective/loss.hpp"
#include "support/sums.hpp"

namespace fracalib {
namespace {

class GaussianLoss final : public Loss {
 public:
  GaussianLoss(Rows data, const std::vector<NoiseModel>& models, std::optional<double> log_offset)
      : Loss(std::move(data), {.is_likelihood = true, .degree = 2}),
        log_offset_(log_offset),
        targets_(log_offset ? logarithms_of(rows(), *log_offset) : rows().observed) {
    std::map<std::size_t, std::size_t> places;
    for (std::size_t k = 0; k < rows().series_count(); ++k) {
      pools_.push_back(places.emplace(models[rows().kinds[k]].pool, places.size()).first->second);
      counts_.resize(places.size());
      counts_[pools_[k]] += static_cast<double>(rows().starts[k + 1] - rows().starts[k]);
    }
  }

  // With a variance for each pool, the likelihood depends on the geometric mean of the variances.
  [[nodiscard]] double own_value(const Predictions& predicted, Slopes* slopes) const override {
    Vector own;
    Vector& residuals = slopes != nullptr ? slopes->first : own;
    const Vector variances = variances_of(predicted, residuals);
    const double mean = geometric_mean(variances);
    if (slopes == nullptr) return count() * mean / 2;
    for (std::size_t k = 0; k < pools_.size(); ++k) {
      const double emphasis = variances.size() == 1 ? 1 : mean / variances[pools_[k]];
      for (std::size_t i = rows().starts[k]; i < rows().starts[k + 1]; ++i)
        slopes->second[i] = emphasis * rows().weights[i];
    }
    for (std::size_t i = 0; i < slopes->shares.size(); ++i)
      slopes->share(i, slopes->second[i] * residuals[i] * residuals[i] / 2);
    for (std::size_t i = 0; i < residuals.size(); ++i)
      slopes->first[i] = slopes->second[i] * residuals[i];
    for (std::size_t i = 0; log_offset_ && i < targets_.size(); ++i) {
      const Positive shifted = shift(predicted, i);
      const double chain = shifted.slope / shifted.value;
      slopes->first[i] *= chain;
      slopes->second[i] *= chain * chain;
    }
    return count() * mean / 2;
  }

  [[nodiscard]] double reported(const Predictions& predicted) const override {
    return std::sqrt(2 * own_value(predicted, nullptr) /
                     std::reduce(rows().weights.begin(), rows().weights.end()));
  }

  // This is the likelihood of the observations themselves, so that it compares with other losses on
  // the same data.
  [[nodiscard]] double log_likelihood(const Predictions& predicted) const override {
    double sum = -count() / 2 *
                 (std::log(4 * std::numbers::pi * own_value(predicted, nullptr) / count()) + 1);
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      if (rows().weights[i] != 1) sum += std::log(rows().weights[i]) / 2;
      if (log_offset_) sum -= targets_[i];
    }
    return sum;
  }

  [[nodiscard]] std::vector<SeriesNoise> noise(const Predictions& predicted,
                                               double spent) const override {
    Vector residuals;
    const Vector variances = variances_of(predicted, residuals);
    const NoiseFamily family = log_offset_ ? NoiseFamily::kLognormal : NoiseFamily::kNormal;
    std::vector<SeriesNoise> all;
    for (const std::size_t pool : pools_) {
      all.push_back({{family, std::sqrt(variances[pool] / (1 - spent)), log_offset_.value_or(0)},
                     std::sqrt(variances[pool]),
                     1 / std::sqrt(2 * counts_[pool] * (1 - spent))});
    }
    return all;
  }

  [[nodiscard]] std::size_t noise_parameters() const override { return counts_.size(); }

 private:
  [[nodiscard]] double count() const { return static_cast<double>(targets_.size()); }

  [[nodiscard]] Positive shift(const Predictions& predicted, std::size_t i) const {
    const double offset = log_offset_.value_or(0);
    return {predicted.means[i] + offset, 1e-12 * (rows().observed[i] + offset)};
  }

  Vector variances_of(const Predictions& predicted, Vector& residuals) const {
    residuals.assign(predicted.means.begin(), predicted.means.end());
    for (std::size_t i = 0; log_offset_ && i < residuals.size(); ++i)
      residuals[i] = std::log(shift(predicted, i).value);
    for (std::size_t i = 0; i < residuals.size(); ++i) residuals[i] -= targets_[i];
    Vector variances(counts_.size(), counts_.size() > 1 ? 1e-300 : 0);
    for (std::size_t k = 0; k < pools_.size(); ++k) {
      const std::size_t start = rows().starts[k];
      const double* const first = &residuals[start];
      variances[pools_[k]] +=
          sum_of_products(rows().starts[k + 1] - start, first, first, &rows().weights[start]) /
          counts_[pools_[k]];
    }
    return variances;
  }

  [[nodiscard]] double geometric_mean(const Vector& variances) const {
    if (variances.size() == 1) return variances[0];
    double sum = 0;
    for (std::size_t pool = 0; pool < variances.size(); ++pool)
      sum += counts_[pool] * std::log(variances[pool]);
    return std::exp(sum / count());
  }

  std::optional<double> log_offset_;
  Vector targets_;
  Indices pools_;  // by series
  Vector counts_;  // of rows, by pool
};

}  // namespace

LossPtr make_gaussian_loss(const LossOptions& options, const NoiseModel& noise, Rows rows) {
  return std::make_shared<GaussianLoss>(
      std::move(rows), options.noise,
      noise.family == NoiseFamily::kLognormal ? std::optional(options.log_offset) : std::nullopt);
}

}  // namespace fracalib
