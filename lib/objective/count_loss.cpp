// The Poisson and negative binomial likelihoods. The cost is measured from that of a Poisson model
// that hits every count, so it is never negative. The dispersion is estimated afresh for each set
// of predictions; at its optimum it adds nothing to the gradient.

#include <algorithm>
#include <cmath>

#include "objective/loss.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

constexpr double kLeastDispersion = 1e-3;
constexpr double kMostDispersion = 1e6;

class CountLoss final : public Loss {
 public:
  CountLoss(Rows data, bool is_dispersed)
      : Loss(std::move(data), {.is_likelihood = true}), is_dispersed_(is_dispersed) {
    for (std::size_t i = 0; i < rows().size(); ++i) {
      const double count = rows().observed[i];
      if (count < 0) {
        refuse(rows().location(i),
               "a likelihood for counts cannot take {}. Add `negatives` zero, drop or spread.",
               count);
      }
      best_possible_ += rows().weights[i] *
                        ((count > 0 ? count * std::log(count) : 0) - count - log_gamma(count + 1));
    }
  }

  [[nodiscard]] double cost(Predictions predicted, Slopes* slopes) const override {
    const double k = dispersion(predicted);
    const double log_gamma_k = std::isinf(k) ? 0 : log_gamma(k);
    double sum = 0;
    for (std::size_t i = 0; i < predicted.size(); ++i) {
      const double count = rows().observed[i];
      const double weight = rows().weights[i];
      const Positive positive = mean_of(predicted[i]);
      const double mean = positive.value;
      double term = (count > 0 ? count * std::log(count / mean) : 0) - count;
      if (std::isinf(k)) {
        term += mean;
      } else {
        term += (k + count) * std::log1p(mean / k);
        if (count > 0) term += count * std::log(k) + log_gamma_k - log_gamma(k + count);
      }
      sum += weight * term;
      if (slopes == nullptr) continue;
      const double information = weight / (mean + mean * mean / k);
      slopes->first[i] = information * (mean - count) * positive.slope;
      slopes->second[i] = information * positive.slope * positive.slope;
    }
    return std::max(sum, 0.0);
  }

  [[nodiscard]] double reported(Predictions predicted) const override {
    return -log_likelihood(predicted);
  }
  [[nodiscard]] double log_likelihood(Predictions predicted) const override {
    return best_possible_ - cost(predicted, nullptr);
  }
  [[nodiscard]] std::size_t noise_parameters() const override { return is_dispersed_ ? 1 : 0; }

  [[nodiscard]] Noise noise(Predictions predicted, std::size_t /*fitted*/) const override {
    Noise noise{Noise::Family::kCounts, {}, 0, dispersion(predicted)};
    if (std::isinf(noise.dispersion)) return noise;
    constexpr double kStep = 1e-3;
    const double centre = std::log(noise.dispersion);
    const double information =
        (score(predicted, centre - kStep) - score(predicted, centre + kStep)) / (2 * kStep);
    noise.log_dispersion_error = 1 / std::sqrt(information);
    return noise;
  }

 private:
  static Positive mean_of(double predicted) { return {predicted, 1e-9}; }

  // The derivative of the log-likelihood by log k.
  [[nodiscard]] double score(Predictions predicted, double log_k) const {
    const double k = std::exp(log_k);
    const double digamma_k = digamma(k);
    double sum = 0;
    for (std::size_t i = 0; i < predicted.size(); ++i) {
      const double count = rows().observed[i];
      const double mean = mean_of(predicted[i]).value;
      sum += rows().weights[i] * ((count > 0 ? digamma(k + count) - digamma_k : 0) -
                                  std::log1p(mean / k) + (mean - count) / (k + mean));
    }
    return k * sum;
  }

  // Infinite where the counts scatter no more than Poisson counts do.
  [[nodiscard]] double dispersion(Predictions predicted) const {
    if (!is_dispersed_) return kInfinity;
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

  bool is_dispersed_;
  double best_possible_ = 0;
};

}  // namespace

LossPtr make_poisson_loss(const LossOptions& /*options*/, Rows rows) {
  return std::make_shared<CountLoss>(std::move(rows), false);
}

LossPtr make_negbin_loss(const LossOptions& /*options*/, Rows rows) {
  return std::make_shared<CountLoss>(std::move(rows), true);
}

}  // namespace fracalib
