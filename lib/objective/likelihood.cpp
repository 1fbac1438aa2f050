// Series with different kinds of noise: their negative log-likelihoods add up.

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "objective/loss.hpp"

namespace fracalib {
namespace {

struct LikelihoodPart {
  LossPtr loss;
  Indices series;  // their places in the whole
  Indices rows;
  double floor = 0;  // a cost that is mere rounding, if it has a degree
};

// What a part sees of the predictions.
struct PartPredictions {
  PartPredictions(const LikelihoodPart& part, const Predictions& all)
      : means(values_at(all.means, part.rows)),
        sizes(all.sizes.empty() ? Vector() : values_at(all.sizes, part.rows)) {}

  [[nodiscard]] Predictions view() const { return {means, sizes}; }

  Vector means;
  Vector sizes;
};

Loss::Traits traits_of_sum(const std::vector<LikelihoodPart>& parts) {
  Loss::Traits sum{.is_likelihood = true};
  for (const LikelihoodPart& part : parts) {
    const Loss::Traits& traits = part.loss->traits();
    sum.is_smooth = sum.is_smooth && traits.is_smooth;
    sum.is_shifted = sum.is_shifted || traits.is_shifted || traits.degree != 0;
  }
  return sum;
}

class SumOfLikelihoods final : public Loss {
 public:
  SumOfLikelihoods(Rows data, std::vector<LikelihoodPart> parts)
      : Loss(std::move(data), traits_of_sum(parts)), parts_(std::move(parts)) {}

  [[nodiscard]] double own_value(const Predictions& predicted, Slopes* slopes) const override {
    double sum = 0;
    for (const LikelihoodPart& part : parts_)
      sum += nats(part, PartPredictions(part, predicted).view(), slopes);
    return sum;
  }

  [[nodiscard]] double log_likelihood(const Predictions& predicted) const override {
    double sum = 0;
    for (const LikelihoodPart& part : parts_)
      sum += part.loss->log_likelihood(PartPredictions(part, predicted).view());
    return sum;
  }

  [[nodiscard]] std::vector<SeriesNoise> noise(const Predictions& predicted,
                                               double spent) const override {
    std::vector<SeriesNoise> all(rows().series_count());
    for (const LikelihoodPart& part : parts_) {
      const auto own = part.loss->noise(PartPredictions(part, predicted).view(), spent);
      for (std::size_t k = 0; k < own.size(); ++k) all[part.series[k]] = own[k];
    }
    return all;
  }

  [[nodiscard]] std::size_t noise_parameters() const override {
    std::size_t count = 0;
    for (const LikelihoodPart& part : parts_) count += part.loss->noise_parameters();
    return count;
  }

 private:
  // With an estimated noise level, the negative log-likelihood is the logarithm of the part's cost.
  // It is measured from the floor, and so is never negative.
  static double nats(const LikelihoodPart& part, const Predictions& predicted, Slopes* all) {
    std::optional<Slopes> own;
    if (all != nullptr) own.emplace(predicted, all->use);
    const double cost = part.loss->own_value(predicted, own ? &*own : nullptr);
    const double power = part.loss->power();
    const double total = power == 0 ? cost : power * std::log1p(cost / part.floor);
    const double slope = power == 0 ? 1 : power / (cost + part.floor);
    // What the slope does not account for is shared out evenly.
    const double rest = (total - slope * cost) / static_cast<double>(part.rows.size());
    for (std::size_t i = 0; own && i < part.rows.size(); ++i) {
      const std::size_t row = part.rows[i];
      all->first[row] = slope * own->first[i];
      all->second[row] = slope * own->second[i];
      if (!own->shares.empty()) all->share(row, slope * own->shares[i] + rest);
      if (own->size_first.empty()) continue;
      all->size_first[row] = own->size_first[i];
      all->size_second[row] = own->size_second[i];
    }
    return total;
  }

  std::vector<LikelihoodPart> parts_;
};

bool is_gaussian(NoiseFamily family) {
  return family == NoiseFamily::kNormal || family == NoiseFamily::kLognormal;
}

LossPtr make_part(const LossOptions& options, Rows rows) {
  const NoiseModel& noise = options.noise[rows.kinds.front()];
  if (is_for_counts(noise.family)) return make_count_loss(noise, std::move(rows));
  if (noise.size != NoiseModel::Size::kEstimated)
    return make_sized_loss(options, noise, std::move(rows));
  return is_gaussian(noise.family) ? make_gaussian_loss(options, noise, std::move(rows))
                                   : make_absolute_loss(std::move(rows), true);
}

}  // namespace

LossPtr make_likelihood(const LossOptions& options, Rows rows) {
  std::map<std::tuple<NoiseFamily, NoiseModel::Size, std::size_t>, Indices> alike;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    const auto& [family, size, pool] = options.noise[rows.kinds[k]];
    // A Gaussian loss keeps its pools apart by itself.
    const bool needs_own_part = size == NoiseModel::Size::kEstimated && !is_gaussian(family);
    alike[{family, size, needs_own_part ? pool : 0}].push_back(k);
  }
  if (alike.size() == 1) return make_part(options, std::move(rows));

  std::vector<LikelihoodPart> parts;
  for (const auto& [key, series] : alike) {
    LikelihoodPart& part = parts.emplace_back(LikelihoodPart{.series = series});
    Rows own;
    for (const std::size_t k : series) {
      own.append(rows, k);
      for (std::size_t i = rows.starts[k]; i < rows.starts[k + 1]; ++i) part.rows.push_back(i);
    }
    const bool is_relative = is_on_logarithms(std::get<NoiseFamily>(key));
    const double rounding = kEpsilon * (is_relative ? 1 : largest_magnitude(own.observed) + 1e-100);
    part.loss = make_part(options, std::move(own));
    part.floor = std::pow(rounding, part.loss->traits().degree);
  }
  return std::make_shared<SumOfLikelihoods>(std::move(rows), std::move(parts));
}

}  // namespace fracalib
