#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#pragma GCC visibility push(default)
namespace fracalib {

/// A loss of your own, given every observation's observed value, predicted value and model time.
/// It may be called from several threads at once.
using LossFunction =
    std::function<double(std::span<const double> observed, std::span<const double> predicted,
                         std::span<const double> t)>;

/// What a `CustomLoss` scores: an entry for each observation, series after series.
struct LossInput {
  std::span<const double> observed;
  std::span<const double> predicted;
  std::span<const double> t;
  std::span<const double> weights;
  std::span<const std::size_t> series;  ///< which of those observed, counting from 0
};

/// A loss of your own that sees weights and series, and may have a gradient. It may be called from
/// several threads at once, and on resampled data or a part of the groups.
struct CustomLoss {
  std::function<double(const LossInput&)> value;
  /// By each prediction. Without it, the search uses no derivatives.
  std::function<std::vector<double>(const LossInput&)> gradient;
  /// Whether the value is a negative log-likelihood, which allows Wald and profile intervals.
  bool is_likelihood = false;
};

}  // namespace fracalib
#pragma GCC visibility pop
