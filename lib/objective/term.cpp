#include "objective/term.hpp"

namespace fracalib {

TermPrediction Term::predict(const Space& space, const Vector& point, bool with_derivatives) const {
  const Vector values = space.values(point, axes);
  const std::size_t solved = predictor->input_count();
  Matrix means;
  try {
    means = predictor->predict(std::span(values).first(solved), with_derivatives);
  } catch (const ComputationError& error) {
    if (group.empty()) throw;
    give_up("in the group {}, {}", in_quotes(group), error.what());
  }
  if (with_derivatives && solved < axes.size()) means = widened(means, axes.size() - solved);
  for (std::size_t p = 0; with_derivatives && p < solved; ++p) {
    const double slope = space.axes[axes[p]].slope(point[axes[p]]);
    if (slope != 1) means.col(1 + p) *= slope;
  }
  for (const WeekdayPattern& pattern : weekdays) pattern.apply(values, means);
  Matrix noise = sizes_at(space, point, means);
  return {std::move(means), std::move(noise)};
}

Matrix Term::sizes_at(const Space& space, const Vector& point, const Matrix& means) const {
  if (!sizes) return {};
  Vector slopes;
  for (const std::size_t i : axes) slopes.push_back(space.axes[i].slope(point[i]));
  const Vector values = space.values(point, axes);
  Matrix all = noise_sizes(*sizes, values, means, slopes);
  if (!solved_sizes.predictor) return all;
  const Matrix solved = solved_sizes.predictor->predict(
      std::span(values).first(predictor->input_count()), means.cols() > 1);
  for (Eigen::Index column = 0; column < solved.cols(); ++column)
    all(solved_sizes.rows, column) = solved.col(column) * (column == 0 ? 1 : slopes[column - 1]);
  return all;
}

}  // namespace fracalib
