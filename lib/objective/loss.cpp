#include "objective/loss.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

double offset_for_zeros(const LossOptions& options, const Rows& rows) {
  bool has_zero = false;
  double smallest = 1;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    if (!is_on_logarithms(options.noise[rows.kinds[k]].family)) continue;
    for (const double value : rows.part(rows.observed, k)) {
      has_zero = has_zero || value == 0;
      if (value > 0) smallest = std::min(smallest, value);
    }
  }
  return has_zero ? smallest : 0;
}

}  // namespace

// Second differences cancel a smooth trend and leave sqrt(6) times the noise, so this needs no fit.
double noise_level(const Rows& rows) {
  Vector sizes;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    for (std::size_t i = rows.starts[k] + 2; i < rows.starts[k + 1]; ++i) {
      const double size =
          std::abs(rows.observed[i] - 2 * rows.observed[i - 1] + rows.observed[i - 2]);
      if (size > 0) sizes.push_back(size);
    }
  }
  constexpr double kMedianToDeviation = 1.4826;
  if (!sizes.empty()) return kMedianToDeviation * quantile(sizes, 0.5) / std::sqrt(6.0);
  return std::max(0.01 * largest_magnitude(rows.observed), 1e-12);
}

Vector logarithms_of(const Rows& rows, double offset) {
  Vector logarithms;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!(rows.observed[i] + offset > 0)) {
      refuse(rows.location(i),
             "log-rmse and lognormal noise cannot take the negative value {}. See `negatives`.",
             rows.observed[i]);
    }
    logarithms.push_back(std::log(rows.observed[i] + offset));
  }
  return logarithms;
}

double stated_size(const Rows& rows, const Predictions& predicted, std::size_t row) {
  const double size = predicted.sizes[row];
  if (size > 0 && std::isfinite(size)) return size;
  give_up(
      "{}the size of the noise must be positive, but is {:.6g} where the prediction is {:.6g}. Add "
      "a constant to it.",
      prefix(rows.location(row)), size, predicted.means[row]);
}

void LossOptions::settle(const Rows& rows) {
  constexpr double kEfficientAtNormal = 1.345;
  if (kind == Kind::kHuber && !huber_delta) huber_delta = kEfficientAtNormal * noise_level(rows);
  if (kind == Kind::kLikelihood) log_offset = offset_for_zeros(*this, rows);
}

double Loss::cost(const Predictions& predicted, Slopes* slopes) const {
  const double own = own_value(predicted, slopes);
  if (power() == 0) return own;
  constexpr double kPerfectFit = 1e-200;  // keeps the logarithm and its slope finite
  if (slopes != nullptr) {
    const double slope = power() / (own + kPerfectFit);
    for (double& first : slopes->first) first *= slope;
    for (double& second : slopes->second) second *= slope;
  }
  return power() * std::log(own + kPerfectFit);
}

std::pair<double, double> Loss::own_value_at(double cost, double unit) const {
  if (power() == 0) return {cost, 1};
  // Far from a prior the exponential would overflow, so it goes on along its tangent.
  constexpr double kSteepest = 300;
  const double exponent = (cost - unit) / power();
  const double value = std::exp(std::min(exponent, kSteepest));
  return {value * (1 + std::max(exponent - kSteepest, 0.0)), value / power()};
}

std::vector<SeriesNoise> Loss::noise(const Predictions& predicted, double spent) const {
  double sum = 0;
  for (std::size_t i = 0; i < rows_.size(); ++i)
    sum += rows_.weights[i] * std::pow(rows_.observed[i] - predicted.means[i], 2);
  const double deviation = std::sqrt(sum / static_cast<double>(rows_.size()) / (1 - spent));
  return {rows_.series_count(), SeriesNoise{{NoiseFamily::kNormal, deviation}}};
}

LossPtr make_loss(const LossOptions& options, Rows rows) {
  using enum LossOptions::Kind;
  switch (options.kind) {
    case kLikelihood: return make_likelihood(options, std::move(rows));
    case kAbsolute: return make_absolute_loss(std::move(rows), false);
    case kHuber: return make_huber_loss(std::move(rows), options.huber_delta.value_or(1));
    case kExpression: return make_expression_loss(options, std::move(rows));
    default: return make_custom_loss(options.custom, std::move(rows));
  }
}

}  // namespace fracalib
