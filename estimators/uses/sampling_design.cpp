#include "uses/sampling_design.hpp"

#include <algorithm>
#include <boost/random/sobol.hpp>
#include <cmath>

#include "search/starts.hpp"
#include "support/random.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

using Family = Prior::Family;

// A spread below this share of a result's size is the rounding of its solve.
constexpr double kNoSpread = 1e-9;

double share_below(const Prior& prior, double value) {
  if (prior.family == Family::kUniform) return (value - prior.min) / (prior.max - prior.min);
  if (prior.family == Family::kGamma) return gamma_share(prior.centre, prior.width * value);
  if (prior.family == Family::kBeta) return beta_share(prior.centre, prior.width, value);
  const double z =
      ((prior.is_on_logarithm ? std::log(std::max(value, 0.0)) : value) - prior.centre) /
      prior.width;
  return std::erfc(-z / std::sqrt(2.0)) / 2;
}

double value_at_share(const Prior& prior, double share) {
  if (prior.family == Family::kUniform) return std::lerp(prior.min, prior.max, share);
  if (prior.family == Family::kGamma) return gamma_quantile(prior.centre, share) / prior.width;
  if (prior.family == Family::kBeta) return beta_quantile(prior.centre, prior.width, share);
  const double value = prior.centre + prior.width * normal_quantile(share);
  return prior.is_on_logarithm ? std::exp(value) : value;
}

// Tied values share the mean of their ranks. The ranks are then centred, and of length 1.
Eigen::VectorXd standard_ranks(const Vector& values) {
  const Indices order = ranking(values);
  Eigen::VectorXd ranks(values.size());
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    while (end < order.size() && values[order[end]] == values[order[first]]) ++end;
    for (std::size_t k = first; k < end; ++k)
      ranks[order[k]] = static_cast<double>(first + end) / 2;
  }
  return (ranks.array() - ranks.mean()).matrix().normalized();
}

// The error of a ratio of two means is that of the mean of top - ratio * bottom, over the second.
Ranged ratio_of_means(const Eigen::ArrayXd& top, const Eigen::ArrayXd& bottom, double reach) {
  const double ratio = top.mean() / bottom.mean();
  const double half =
      reach * std::sqrt((top - ratio * bottom).square().mean() / static_cast<double>(top.size())) /
      bottom.mean();
  return {ratio, ratio - half, ratio + half};
}

}  // namespace

void Marginals::add(const Prior& prior, double min, double max) {
  const double below = share_below(prior, std::max(min, prior.min));
  parts_.push_back({prior, below, share_below(prior, std::min(max, prior.max)) - below});
}

double Marginals::value(std::size_t parameter, double share) const {
  const auto& [prior, below, within] = parts_[parameter];
  return value_at_share(prior, below + within * share);
}

// Boost's sequence skips its first point, at 0, which the others need for their balance. A random
// digital shift keeps that balance.
SaltelliDesign::SaltelliDesign(std::size_t parameters, std::size_t samples, std::uint64_t seed)
    : parameters_(parameters), samples_(samples), shares_(2 * parameters, samples) {
  boost::random::sobol sequence(2 * parameters);
  Random random(seed);
  std::vector<std::uint64_t> shifts(2 * parameters);
  std::ranges::generate(shifts, std::ref(random));
  for (std::size_t k = 0; k < samples; ++k) {
    for (std::size_t i = 0; i < shifts.size(); ++i)
      shares_(i, k) =
          (static_cast<double>(((k == 0 ? 0 : sequence()) ^ shifts[i]) >> 12) + 0.5) * 0x1p-52;
  }
}

double SaltelliDesign::share(std::size_t evaluation, std::size_t parameter) const {
  const std::size_t kind = evaluation % (parameters_ + 2);
  const bool is_from_b = kind == 1 || kind == parameter + 2;
  return shares_(parameter + (is_from_b ? parameters_ : 0), evaluation / (parameters_ + 2));
}

// The estimators are those of Saltelli and others (2010): their own for the first index, and
// Jansen's for the total.
std::vector<SensitivityIndex> SaltelliDesign::indices(std::span<const double> results,
                                                      double level) const {
  const std::size_t width = parameters_ + 2;
  Indices whole;
  Indices independent;
  for (std::size_t k = 0; k < samples_; ++k) {
    if (!all_finite(results.subspan(k * width, width))) continue;
    whole.push_back(k);
    independent.insert(independent.end(), {k * width, k * width + 1});
  }
  std::vector<SensitivityIndex> all(parameters_);
  if (whole.size() < width + 4) return all;
  Eigen::ArrayXXd values =
      Eigen::Map<const Eigen::ArrayXXd>(results.data(), width, samples_)(Eigen::all, whole)
          .transpose();
  const double mean = values.leftCols(2).mean();
  values -= mean;
  const Eigen::ArrayXd variances = values.leftCols(2).square().rowwise().mean();
  if (!(std::sqrt(variances.mean()) > kNoSpread * std::abs(mean))) return all;
  const double reach = two_sided_quantile(level, kInfinity);
  for (std::size_t p = 0; p < parameters_; ++p) {
    const Eigen::ArrayXd change = values.col(2 + p) - values.col(0);
    all[p].first = ratio_of_means(values.col(1) * change, variances, reach);
    all[p].total = ratio_of_means(change.square() / 2, variances, reach);
  }
  add_prcc(independent, results, reach, all);
  return all;
}

// Partial correlations are read off the inverse of the correlations. Their interval is Fisher's.
void SaltelliDesign::add_prcc(const Indices& evaluations, std::span<const double> results,
                              double reach, std::vector<SensitivityIndex>& all) const {
  Matrix ranks(parameters_ + 1, evaluations.size());
  for (std::size_t p = 0; p < parameters_; ++p) {
    Vector shares;
    for (const std::size_t evaluation : evaluations) shares.push_back(share(evaluation, p));
    ranks.row(p) = standard_ranks(shares);
  }
  ranks.row(parameters_) = standard_ranks(values_at(results, evaluations));
  // The ridge is for a result that follows one parameter exactly.
  const Matrix identity = Matrix::Identity(ranks.rows(), ranks.rows());
  const std::optional<Matrix> inverse =
      solve(Matrix(outer_square(ranks) + 1e-10 * identity), identity);
  const double half = reach / std::sqrt(static_cast<double>(evaluations.size() - parameters_ - 2));
  for (std::size_t p = 0; inverse && p < parameters_; ++p) {
    const Matrix& precision = *inverse;
    const double prcc =
        std::clamp(-precision(p, parameters_) /
                       std::sqrt(precision(p, p) * precision(parameters_, parameters_)),
                   -1.0, 1.0);
    all[p].prcc = {prcc, std::tanh(std::atanh(prcc) - half), std::tanh(std::atanh(prcc) + half)};
  }
}

}  // namespace fracalib
