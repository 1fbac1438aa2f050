// Normal, lognormal and Laplace noise of a stated size.

#include <cmath>
#include <numbers>

#include "objective/loss.hpp"

namespace fracalib {
namespace {

class SizedLoss final : public Loss {
 public:
  SizedLoss(Rows data, const NoiseModel& model, double log_offset)
      : Loss(std::move(data), {.is_likelihood = true,
                               .is_smooth = !is_laplacian(model.family),
                               .is_shifted = model.size == NoiseModel::Size::kFitted}),
        family_(model.family),
        offset_(is_logarithmic() ? log_offset : 0),
        targets_(is_logarithmic() ? logarithms_of(rows(), offset_) : rows().observed),
        floor_(kEpsilon * (is_logarithmic() ? 1 : largest_magnitude(targets_) + 1e-100)) {}

  [[nodiscard]] double own_value(const Predictions& predicted, Slopes* slopes) const override {
    double sum = 0;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      const Row row = row_at(predicted, i);
      const double stated = predicted.sizes[i];
      // The logarithm of the size is measured from that of rounding, so it is never negative.
      const double share = misfit(row.z) + (traits().is_shifted ? std::log1p(stated / floor_) : 0);
      sum += share;
      if (slopes == nullptr) continue;
      const bool is_reweighted = is_laplace() && slopes->use != Slopes::Use::kInformation;
      const double pull = is_laplace() ? row.z / std::max(std::abs(row.z), kKink) : row.z;
      slopes->first[i] = pull * row.slope;
      slopes->second[i] =
          row.slope * row.slope / (is_reweighted ? std::max(std::abs(row.z), kKink) : 1);
      slopes->size_first[i] = 1 / (stated + floor_) - pull * row.z / stated;
      slopes->size_second[i] = (is_laplace() ? 1 : 2) / (stated * stated);
      slopes->share(i, share);
    }
    return sum;
  }

  [[nodiscard]] double log_likelihood(const Predictions& predicted) const override {
    const double constant = is_laplace() ? 2 : std::sqrt(2 * std::numbers::pi);
    double sum = 0;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      const Row row = row_at(predicted, i);
      sum -= misfit(row.z) + std::log(constant * row.size) + (is_logarithmic() ? targets_[i] : 0);
    }
    return sum;
  }

  [[nodiscard]] std::vector<SeriesNoise> noise(const Predictions& /*predicted*/,
                                               double /*spent*/) const override {
    return {rows().series_count(), SeriesNoise{{family_, kNaN, offset_}}};
  }

 private:
  static constexpr double kKink = 1e-6;

  struct Row {
    double size;   // with its weight
    double z;      // the residual, in sizes
    double slope;  // of z, by the prediction
  };

  [[nodiscard]] bool is_logarithmic() const { return is_on_logarithms(family_); }
  [[nodiscard]] bool is_laplace() const { return is_laplacian(family_); }
  [[nodiscard]] double misfit(double z) const { return is_laplace() ? std::abs(z) : z * z / 2; }

  [[nodiscard]] Row row_at(const Predictions& predicted, std::size_t i) const {
    const double size =
        Noise{family_, stated_size(rows(), predicted, i)}.weighted(rows().weights[i]).size;
    if (!is_logarithmic()) return {size, (predicted.means[i] - targets_[i]) / size, 1 / size};
    const Positive mean(predicted.means[i] + offset_, 1e-12 * (rows().observed[i] + offset_));
    return {size, (std::log(mean.value) - targets_[i]) / size, mean.slope / mean.value / size};
  }

  NoiseFamily family_;
  double offset_;
  Vector targets_;
  double floor_;
};

}  // namespace

LossPtr make_sized_loss(const LossOptions& options, const NoiseModel& noise, Rows rows) {
  return std::make_shared<SizedLoss>(std::move(rows), noise, options.log_offset);
}

}  // namespace fracalib
