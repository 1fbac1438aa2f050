#pragma once

#include "sampling/nuts.hpp"

/// What warm-up adapts.
namespace fracalib {

/// Finds the step at which a share of moves is accepted, by dual averaging (Hoffman and Gelman,
/// 2014).
class StepTuner {
 public:
  StepTuner(double step, double target);

  void learn(double acceptance);
  /// Returns the next step size to try.
  [[nodiscard]] double trial() const { return std::exp(log_trial_); }
  [[nodiscard]] double settled() const { return std::exp(log_settled_); }

 private:
  double target_;
  double log_first_;
  double log_trial_;
  double log_settled_;
  double shortfall_ = 0;
  double count_ = 0;
};

/// Returns a better `Dynamics::spread`, from the sites that each chain has visited.  The covariance
/// is the geometric mean of that of the positions and the inverse of that of the gradients
/// (Seyboldt, Carlson and Carpenter's choice for nutpie). For a normal target that is exact from
/// barely more sites than dimensions, so warm-up can be short.
Matrix adapted_spread(const Matrix& spread, const std::vector<std::vector<Site>>& by_chain);

}  // namespace fracalib
