#include "sampling/convergence.hpp"

#include <algorithm>
#include <cmath>

#include "support/matrix.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

constexpr Eigen::Index kShortestHalf = 4;
// Chains that are still correlated this far apart have failed by R-hat too.
constexpr Eigen::Index kLongestLag = 2000;

// A column for each half of each chain. The middle of an odd one is left out.
Matrix halves_of(const Vector& draws, std::size_t chains) {
  const auto count = static_cast<Eigen::Index>(chains);
  const auto whole = Matrix::Map(draws.data(), std::ssize(draws) / count, count);
  Matrix halves(whole.rows() / 2, 2 * count);
  halves << whole.topRows(halves.rows()), whole.bottomRows(halves.rows());
  return halves;
}

// Ties share their mean rank.
Matrix normal_scores(Matrix values) {
  std::vector<std::pair<double, Eigen::Index>> sorted;
  for (Eigen::Index i = 0; i < values.size(); ++i) sorted.emplace_back(values(i), i);
  std::sort(sorted.begin(), sorted.end());
  for (std::size_t first = 0, end = 0; first < sorted.size(); first = end) {
    while (end < sorted.size() && sorted[end].first == sorted[first].first) ++end;
    const double rank = static_cast<double>(first + end + 1) / 2;
    const double score =
        normal_quantile((rank - 0.375) / (static_cast<double>(values.size()) + 0.25));
    for (std::size_t k = first; k < end; ++k) values(sorted[k].second) = score;
  }
  return values;
}

class Variances {
 public:
  explicit Variances(Matrix halves) : centred_(std::move(halves)) {
    const Eigen::RowVectorXd means = centred_.colwise().mean();
    centred_.rowwise() -= means;
    const auto length = static_cast<double>(centred_.rows());
    within_ = autocovariance(0) * length / (length - 1);
    total_ = autocovariance(0) +
             (means.array() - means.mean()).square().sum() / static_cast<double>(means.size() - 1);
  }

  [[nodiscard]] double rhat() const { return std::sqrt(total_ / within_); }

  // Geyer's initial monotone sequence, on sums of two correlations.
  [[nodiscard]] double effective_size() const {
    if (!(total_ > 0)) return kNaN;
    double time = -1;
    double last = kInfinity;
    for (Eigen::Index lag = 0; lag + 1 < std::min(centred_.rows() - 2, kLongestLag); lag += 2) {
      const double even = lag == 0 ? 1 : correlation(lag);
      const double pair = even + correlation(lag + 1);
      if (pair <= 0) {
        time += std::max(even, 0.0);
        break;
      }
      last = std::min(last, pair);
      time += 2 * last;
    }
    const auto count = static_cast<double>(centred_.size());
    return count / std::max(time, 1 / std::log10(count));
  }

 private:
  [[nodiscard]] double autocovariance(Eigen::Index lag) const {
    const Eigen::Index overlap = centred_.rows() - lag;
    return centred_.topRows(overlap).cwiseProduct(centred_.bottomRows(overlap)).sum() /
           static_cast<double>(centred_.size());
  }

  [[nodiscard]] double correlation(Eigen::Index lag) const {
    return 1 - (within_ - autocovariance(lag)) / total_;
  }

  Matrix centred_;
  double within_;
  double total_;
};

}  // namespace

Convergence convergence_of(const Vector& draws, std::size_t chains) {
  const Matrix halves = halves_of(draws, chains);
  if (halves.rows() < kShortestHalf || !all_finite(draws)) return {};
  const Variances bulk(normal_scores(halves));
  const Variances folded(normal_scores((halves.array() - quantile(draws, 0.5)).abs()));
  const auto size_at = [&](double share) {
    return Variances((halves.array() <= quantile(draws, share)).cast<double>()).effective_size();
  };
  return {std::fmax(bulk.rhat(), folded.rhat()), bulk.effective_size(),
          std::fmin(size_at(0.05), size_at(0.95))};
}

}  // namespace fracalib
