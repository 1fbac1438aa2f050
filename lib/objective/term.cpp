#include "objective/term.hpp"

namespace fracalib {

TermPrediction Term::predict(const Space& space, const Vector& point, bool with_derivatives) const {
  const Vector values = space.values(point, axes);
  const std::size_t solved = predictor->input_count();
  TermPrediction result;
  try {
    result.means = predictor->predict(std::span(values).first(solved), with_derivatives);
    if (with_derivatives && solved < axes.size())
      result.means = widened(result.means, axes.size() - solved);
    if (sizes) result.sizes = noise_sizes(*sizes, values, result.means);
  } catch (const ComputationError& error) {
    if (group.empty()) throw;
    give_up("in the group {}, {}", in_quotes(group), error.what());
  }
  for (std::size_t p = 0; with_derivatives && p < axes.size(); ++p) {
    const double slope = space.axes[axes[p]].slope(point[axes[p]]);
    if (slope == 1) continue;
    result.means.col(1 + p) *= slope;
    if (sizes) result.sizes.col(1 + p) *= slope;
  }
  return result;
}

}  // namespace fracalib
