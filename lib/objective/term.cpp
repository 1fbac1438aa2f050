#include "objective/term.hpp"

namespace fracalib {
namespace {

template <class Solve>
auto solved_in(const std::string& group, const Solve& solve) {
  try {
    return solve();
  } catch (const ComputationError& error) {
    if (group.empty()) throw;
    give_up("in the group {}, {}", in_quotes(group), error.what());
  }
}

}  // namespace

TermPrediction Term::predict(const Space& space, const Vector& point, bool with_derivatives) const {
  const Vector values = space.values(point, axes);
  const std::size_t solved = predictor->input_count();
  const Derivatives wanted = with_derivatives ? derivatives : Derivatives::kNone;
  Matrix means =
      solved_in(group, [&] { return predictor->predict(std::span(values).first(solved), wanted); });
  if (with_derivatives && solved < axes.size()) means = widened(means, axes.size() - solved);
  for (std::size_t p = 0; with_derivatives && p < solved; ++p) {
    const double slope = space.axes[axes[p]].slope(point[axes[p]]);
    if (slope != 1) means.col(1 + p) *= slope;
  }
  for (const auto& stage : stages) stage->apply(values, means);
  Matrix noise = sizes_at(space, point, means);
  return {std::move(means), std::move(noise)};
}

ReversiblePrediction Term::predict_reversibly(const Space& space, const Vector& point) const {
  Vector values = space.values(point, axes);
  Predictor::Reversible solved = solved_in(group, [&] {
    return predictor->predict_reversibly(std::span(values).first(predictor->input_count()));
  });
  Matrix means = as_column(solved.values);
  std::vector<Matrix> before_stage;
  for (const auto& stage : stages) {
    before_stage.push_back(means);
    stage->apply(values, means);
  }
  TermPrediction predicted{means, sizes_at(space, point, means)};
  auto gradient = [this, &space, &point, inputs = std::move(values), reported = std::move(means),
                   before_stage = std::move(before_stage), of_solve = std::move(solved.gradient)](
                      const double* by_means, const double* by_sizes) {
    Vector weights(by_means, by_means + reported.rows());
    Vector sum(axes.size());
    for (const auto& stage : noise_stages)
      stage->pull_back(inputs, entries(reported), by_sizes, weights, sum);
    for (std::size_t k = stages.size(); k-- > 0;)
      stages[k]->pull_back(inputs, entries(before_stage[k]), weights, sum);
    const Vector by_solve = of_solve(weights);
    for (std::size_t p = 0; p < sum.size(); ++p)
      sum[p] = (sum[p] + (p < by_solve.size() ? by_solve[p] : 0)) *
               space.axes[axes[p]].slope(point[axes[p]]);
    return sum;
  };
  return {std::move(predicted), std::move(gradient)};
}

Matrix Term::sizes_at(const Space& space, const Vector& point, const Matrix& means) const {
  if (!has_sizes()) return {};
  Vector slopes(means.cols() - 1);
  for (std::size_t p = 0; p < slopes.size(); ++p)
    slopes[p] = space.axes[axes[p]].slope(point[axes[p]]);
  const Vector values = space.values(point, axes);
  Matrix sizes = Matrix::Zero(means.rows(), means.cols());
  for (const auto& stage : noise_stages) stage->apply(values, slopes, means, sizes);
  return sizes;
}

}  // namespace fracalib
