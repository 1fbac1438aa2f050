#pragma once

#include "fracalib/after_fit.hpp"
#include "objective/prior.hpp"
#include "support/matrix.hpp"

namespace fracalib {

/// A prior, kept within a parameter's bounds, as a function of a uniform number.
class Marginals {
 public:
  void add(const Prior& prior, double min, double max);
  [[nodiscard]] std::size_t size() const { return parts_.size(); }
  [[nodiscard]] double value(std::size_t parameter, double share) const;

 private:
  struct Part {
    Prior prior;
    double below;   // the share of the prior that lies below the lower bound
    double within;  // and that between the bounds
  };
  std::vector<Part> parts_;
};

/// Saltelli's design on Sobol points. Each sample has two independent points, A and B, and then for
/// each parameter the point A with that one value from B.
class SaltelliDesign {
 public:
  SaltelliDesign(std::size_t parameters, std::size_t samples, std::uint64_t seed);

  [[nodiscard]] std::size_t size() const { return samples_ * (parameters_ + 2); }
  /// Returns the share, between 0 and 1, that one parameter has in one evaluation.
  [[nodiscard]] double share(std::size_t evaluation, std::size_t parameter) const;

  /// Returns `prcc`, `first` and `total` for each parameter, from a result for each evaluation. A
  /// sample with a result that is not finite is left out.
  [[nodiscard]] std::vector<SensitivityIndex> indices(std::span<const double> results,
                                                      double level) const;

 private:
  void add_prcc(const Indices& evaluations, std::span<const double> results, double reach,
                std::vector<SensitivityIndex>& all) const;

  std::size_t parameters_;
  std::size_t samples_;
  Matrix shares_;  // a column for each sample, with A above B
};

}  // namespace fracalib
