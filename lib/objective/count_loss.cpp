// The Poisson and negative binomial likelihoods. The cost is measured from that of a Poisson model
// that hits every count, so it is never negative. A dispersion that is not stated is estimated
// afresh for each set of predictions; at its optimum it adds nothing to the gradient.

#include <algorithm>
#include <cmath>

#include "objective/loss.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

// The derivative of one count's log-likelihood by the dispersion k.
// `log_ratio` is log(1 + mean/k).
double dispersion_score(double count, double mean, double k, double digamma_k, double log_ratio) {
  return (count > 0 ? digamma(k + count) - digamma_k : 0) - log_ratio + (mean - count) / (k + mean);
}

// One count's Fisher information about k, in a form that is right for a large mean or a large k.
double rough_dispersion_information(double mean, double k) {
  return (trigamma(k) - 1 / k) * std::pow(mean / (k + mean), 2);
}

// The information comes from its series (Lawless, 1987), where that is short.
double dispersion_information(double mean, double k) {
  if (mean > 200 || k > 100) return rough_dispersion_information(mean, k);
  double probability = std::pow(k / (k + mean), k);
  double tail = -std::expm1(-k * std::log1p(mean / k));
  double sum = -mean / (k * (k + mean));
  for (int count = 0; count < 100'000 && tail > 1e-14; ++count) {
    sum += tail / ((k + count) * (k + count));
    probability *= (k + count) / (count + 1) * mean / (k + mean);
    tail -= probability;
  }
  return std::max(sum, 0.0);
}

class CountLoss final : public Loss {
 public:
  CountLoss(Rows data, const NoiseModel& model)
      : Loss(std::move(data), {.is_likelihood = true}), model_(model) {
    for (std::size_t i = 0; i < rows().size(); ++i) {
      const double count = rows().observed[i];
      if (count < 0) {
        refuse(rows().location(i),
               "a likelihood for counts cannot take {}. Add `negatives` zero, drop or spread.",
               count);
      }
      const auto [total, weight, pooled] = row_at(i);
      best_possible_ +=
          weight * ((total > 0 ? total * std::log(total) : 0) - total - log_gamma(total + 1));
    }
    for (std::size_t k = 0; k < rows().series_count(); ++k)
      tolerated_.push_back(largest_magnitude(rows().part(rows().observed, k)));
  }

  [[nodiscard]] double own_value(const Predictions& predicted, Slopes* slopes) const override {
    const double shared = dispersion(predicted);
    double k = kInfinity;
    double log_k = 0;
    double log_gamma_k = 0;
    double digamma_k = 0;
    double sum = 0;
    for (std::size_t i = 0; i < rows().size(); ++i) {
      const auto [count, weight, pooled] = row_at(i);
      const double own = pooled * (is_stated() ? stated_size(rows(), predicted, i) : shared);
      if (own != k) {
        k = own;
        log_k = std::log(k);
        log_gamma_k = log_gamma(k);
        digamma_k = digamma(k);
      }
      const Positive positive = mean_of(predicted.means[i]);
      const double mean = pooled * positive.value;
      const double slope = pooled * positive.slope;
      double term = (count > 0 ? count * std::log(count / mean) : 0) - count;
      const double log_ratio = std::log1p(mean / k);
      if (std::isinf(k)) {
        term += mean;
      } else {
        term += (k + count) * log_ratio;
        if (count > 0) term += count * log_k + log_gamma_k - log_gamma(k + count);
      }
      sum += weight * term;
      if (slopes == nullptr) continue;
      const double information = weight / (mean + mean * mean / k);
      slopes->first[i] = information * (mean - count) * slope;
      slopes->second[i] = information * slope * slope;
      slopes->share(i, std::max(weight * term, 0.0));
      if (model_.size != NoiseModel::Size::kFitted) continue;
      slopes->size_first[i] =
          -weight * pooled * dispersion_score(count, mean, k, digamma_k, log_ratio);
      if (slopes->use == Slopes::Use::kGradient) continue;
      slopes->size_second[i] =
          weight * pooled * pooled *
          (slopes->use == Slopes::Use::kInformation ? dispersion_information(mean, k)
                                                    : rough_dispersion_information(mean, k));
    }
    return std::max(sum, 0.0) + cost_of_undershoot(predicted, slopes);
  }

  [[nodiscard]] double log_likelihood(const Predictions& predicted) const override {
    return best_possible_ - own_value(predicted, nullptr);
  }
  [[nodiscard]] std::size_t noise_parameters() const override { return is_estimated() ? 1 : 0; }

  [[nodiscard]] std::vector<SeriesNoise> noise(const Predictions& predicted,
                                               double /*spent*/) const override {
    const double k = is_stated() ? kNaN : dispersion(predicted);
    SeriesNoise shared{{model_.family, k}, k};
    if (std::isfinite(k)) {
      constexpr double kStep = 1e-3;
      const double centre = std::log(k);
      const double information =
          (score(predicted, centre - kStep) - score(predicted, centre + kStep)) / (2 * kStep);
      shared.log_size_error = 1 / std::sqrt(information);
    }
    return {rows().series_count(), shared};
  }

 private:
  // The total of w negative binomial counts is one such count, with w times the mean and k.
  struct Row {
    double count;
    double weight;
    double pooled;  // the draws in the count
  };

  [[nodiscard]] Row row_at(std::size_t i) const {
    const double weight = rows().weights[i];
    return rows().counts_are_means ? Row{weight * rows().observed[i], 1, weight}
                                   : Row{rows().observed[i], weight, 1};
  }

  // A fading memory takes new cases a little below 0, and such a prediction counts as 0. But one
  // that is further below 0 than its series ever rises is a poor fit, even to a count of 0.
  [[nodiscard]] double cost_of_undershoot(const Predictions& predicted, Slopes* slopes) const {
    double sum = 0;
    for (std::size_t k = 0; k < tolerated_.size(); ++k) {
      for (std::size_t i = rows().starts[k]; i < rows().starts[k + 1]; ++i) {
        const double excess = -predicted.means[i] - tolerated_[k];
        if (excess <= 0) continue;
        const double curvature = rows().weights[i] / (1 + tolerated_[k]);
        sum += curvature * excess * excess / 2;
        if (slopes == nullptr) continue;
        slopes->first[i] -= curvature * excess;
        slopes->second[i] += curvature;
        if (!slopes->shares.empty()) slopes->shares[i] += curvature * excess * excess / 2;
      }
    }
    return sum;
  }

  static Positive mean_of(double predicted) { return {predicted, 1e-9}; }

  [[nodiscard]] bool is_stated() const { return model_.size != NoiseModel::Size::kEstimated; }
  [[nodiscard]] bool is_estimated() const {
    return model_.family == NoiseFamily::kNegbin && !is_stated();
  }

  // The derivative of the log-likelihood by log k.
  [[nodiscard]] double score(const Predictions& predicted, double log_k) const {
    const double k = std::exp(log_k);
    const double digamma_k = digamma(k);
    double sum = 0;
    for (std::size_t i = 0; i < rows().size(); ++i) {
      const auto [count, weight, pooled] = row_at(i);
      const double mean = mean_of(predicted.means[i]).value;
      sum += weight * pooled *
             dispersion_score(count, pooled * mean, pooled * k,
                              pooled == 1 ? digamma_k : digamma(pooled * k), std::log1p(mean / k));
    }
    return k * sum;
  }

  // Infinite where the counts scatter no more than Poisson counts do.
  [[nodiscard]] double dispersion(const Predictions& predicted) const {
    if (!is_estimated()) return kInfinity;
    const auto f = [&](double log_k) { return score(predicted, log_k); };
    double here = 2;
    double at_here = f(here);
    const double stride = at_here > 0 ? 2 : -2;
    while (std::isfinite(at_here) && here > std::log(kLeastDispersion) &&
           here < std::log(kMostDispersion)) {
      const double at_next = f(here + stride);
      if (at_next * stride <= 0) {
        return std::exp(stride > 0 ? find_root(f, here, here + stride, at_here, at_next, 1e-8)
                                   : find_root(f, here + stride, here, at_next, at_here, 1e-8));
      }
      here += stride;
      at_here = at_next;
    }
    return stride > 0 ? kInfinity : std::exp(here);
  }

  NoiseModel model_;
  double best_possible_ = 0;
  Vector tolerated_;  ///< by series, how far below 0 a prediction may be at no cost
};

}  // namespace

LossPtr make_count_loss(const NoiseModel& noise, Rows rows) {
  return std::make_shared<CountLoss>(std::move(rows), noise);
}

}  // namespace fracalib
