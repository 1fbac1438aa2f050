#include "study/petab/solved_sizes.hpp"

namespace fracalib::petab {
namespace {

class SolvedSizes final : public NoiseStage {
 public:
  SolvedSizes(Predictor predictor, Indices rows)
      : predictor_(std::move(predictor)), rows_(std::move(rows)) {}

  void apply(std::span<const double> inputs, std::span<const double> slopes, const Matrix& means,
             Matrix& sizes) const override {
    const Matrix solved =
        predictor_.predict(inputs.first(predictor_.input_count()), means.cols() > 1);
    for (Eigen::Index column = 0; column < solved.cols(); ++column)
      sizes(rows_, column) = solved.col(column) * (column == 0 ? 1 : slopes[column - 1]);
  }

  void pull_back(std::span<const double> inputs, std::span<const double> means,
                 const double* by_sizes, Vector& /*weights*/,
                 std::span<double> gradient) const override {
    const Vector own = predictor_.predict_reversibly(inputs.first(predictor_.input_count()))
                           .gradient(values_at({by_sizes, means.size()}, rows_));
    for (std::size_t p = 0; p < own.size(); ++p) gradient[p] += own[p];
  }

 private:
  Predictor predictor_;
  Indices rows_;
};

}  // namespace

void add_solved_sizes(Group& group, const std::vector<Observation>& observations,
                      const SolverOptions& solver) {
  Names outputs;
  for (const std::size_t kind : group.fitted.rows.kinds)
    outputs.push_back(observations[kind].size_output);
  if (join(outputs, "").empty()) return;
  group.stage_makers.emplace_back([outputs, solver](const Group& own, const Sample& sample,
                                                    Term& term) {
    std::vector<Probe> wanted;
    Indices rows;
    for (std::size_t k = 0, row = 0; k < outputs.size(); row += sample.probes[k++].times.size()) {
      if (outputs[k].empty()) continue;
      wanted.emplace_back(sample.probes[k]).target.output = outputs[k];
      for (std::size_t i = 0; i < wanted.back().times.size(); ++i) rows.push_back(row + i);
    }
    if (!rows.empty())
      term.noise_stages.push_back(
          std::make_shared<SolvedSizes>(Predictor(*own.forward, solver, wanted), rows));
  });
}

}  // namespace fracalib::petab
