#include "jobs/varying.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/effective_number.hpp"
#include "jobs/fit_summary.hpp"
#include "model/system.hpp"
#include "support/parallel.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

// One group's states and curves at its fitted times, with their derivatives.
class Trajectory {
 public:
  Trajectory(const Findings& findings, std::size_t g)
      : findings_(findings),
        group_(findings.calibration->groups[g]),
        inputs_(findings.calibration->solved_inputs(g)),
        values_(inputs_at_optimum(findings, g)),
        times_(group_.fitted.rows.times),
        outputs_(group_.model.state_names()) {
    std::sort(times_.begin(), times_.end());
    times_.erase(std::unique(times_.begin(), times_.end()), times_.end());
    values_.resize(inputs_.size());
    for (const Curve& curve : group_.model.curves) outputs_.push_back(curve.parameter);
    samples_ = make_forward(group_.model, inputs_, outputs_)
                   ->prepare(findings.calibration->spec.model.solver, {times_, {}})(values_, true)
                   .outputs;
    const Optimum& optimum = *findings.optimum;
    if (findings.uncertainty.method == IntervalMethod::kNone ||
        optimum.information.covariance.rows() == 0)
      return;
    Indices axes = optimum.objective.terms[g].axes;
    axes.resize(inputs_.size());
    Eigen::VectorXd slopes(axes.size());
    for (std::size_t p = 0; p < axes.size(); ++p)
      slopes[p] = inputs_.axes[p].slope(optimum.outcome.point[axes[p]]);
    covariance_ = slopes.asDiagonal() * optimum.information.spread_of(axes) * slopes.asDiagonal();
  }

  [[nodiscard]] Varying parameter(const Curve& curve) const {
    const std::size_t level = index_of(inputs_.names(), curve.parameter).value();
    return with_band(curve, inputs_.axes[level].group, samples_of(curve.parameter));
  }

  [[nodiscard]] Varying effective_number() const {
    Names names;
    std::vector<Matrix> variables(samples_.begin(),
                                  samples_.begin() + std::ssize(group_.model.rates));
    for (std::size_t p = 0; p < inputs_.size(); ++p) {
      if (inputs_.axes[p].is_latent) continue;
      names.push_back(inputs_.axes[p].name);
      variables.push_back(contains(outputs_, names.back()) ? samples_of(names.back())
                                                           : constant(p));
    }
    EffectiveNumber number(group_.model, names);
    Matrix rt = Matrix::Zero(times_.size(), 1 + inputs_.size());
    Vector here(variables.size());
    for (std::size_t row = 0; row < times_.size(); ++row) {
      for (std::size_t k = 0; k < here.size(); ++k) here[k] = variables[k](row, 0);
      const Vector found = number.at(times_[row], here);
      for (std::size_t k = 0; k < here.size(); ++k)
        rt.row(row) += found[1 + k] * variables[k].row(row);
      rt(row, 0) = found[0];
    }
    return with_band({.parameter = "Rt", .min = 0}, group_.name, rt);
  }

 private:
  [[nodiscard]] const Matrix& samples_of(const std::string& name) const {
    return samples_[index_of(outputs_, name).value()];
  }

  [[nodiscard]] Matrix constant(std::size_t input) const {
    Matrix samples = Matrix::Zero(times_.size(), 1 + inputs_.size());
    samples.col(0).setConstant(values_[input]);
    samples.col(1 + input).setOnes();
    return samples;
  }

  [[nodiscard]] Varying with_band(const Curve& scale, const std::string& group,
                                  const Matrix& samples) const {
    const Vector unknown(times_.size(), kNaN);
    Varying result{label_of(scale.parameter, group),
                   times_,
                   to_vector(samples.col(0)),
                   unknown,
                   unknown,
                   group};
    if (covariance_.rows() == 0) return result;
    const Optimum& optimum = *findings_.optimum;
    const double reach = two_sided_quantile(optimum.options.level, optimum.information.freedom);
    const auto slopes = samples.rightCols(inputs_.size());
    const Eigen::VectorXd variances = (slopes * covariance_).cwiseProduct(slopes).rowwise().sum();
    for (std::size_t row = 0; row < times_.size(); ++row) {
      const double value = result.value[row];
      const double half =
          reach * std::sqrt(std::max(variances[row], 0.0)) * scale.link_slope(value);
      result.lower[row] = scale.inverse_link(scale.link(value) - half);
      result.upper[row] = scale.inverse_link(scale.link(value) + half);
    }
    return result;
  }

  const Findings& findings_;
  const Group& group_;
  Space inputs_;
  Vector values_;
  Vector times_;
  Names outputs_;
  std::vector<Matrix> samples_;
  Matrix covariance_;  // of the inputs' values
};

std::vector<Varying> varying_in(const Findings& findings, std::size_t g) {
  const ModelDefinition& model = findings.calibration->groups[g].model;
  std::vector<Varying> all;
  try {
    const Trajectory trajectory(findings, g);
    for (const Curve& curve : model.curves) all.push_back(trajectory.parameter(curve));
    if (model.new_infections.empty()) return all;
    Varying rt = trajectory.effective_number();
    if (!std::all_of(rt.value.begin(), rt.value.end(), [](double x) { return std::isnan(x); }))
      all.push_back(std::move(rt));
  } catch (const ComputationError&) {
    // An optimum may have no derivatives. It is still a fit.
  }
  return all;
}

}  // namespace

std::vector<Varying> varying_of(const Findings& findings) {
  const Calibration& calibration = *findings.calibration;
  if (!calibration.has_curves() && calibration.model().new_infections.empty()) return {};
  std::vector<std::vector<Varying>> by_group(calibration.groups.size());
  parallel_for(by_group.size(), [&](std::size_t g) { by_group[g] = varying_in(findings, g); });
  // A shared curve is given once, at the times of the group that has the most.
  std::vector<Varying> all;
  for (std::vector<Varying>& own : by_group) {
    for (Varying& curve : own) {
      const auto same = std::find_if(
          all.begin(), all.end(), [&](const Varying& other) { return other.name == curve.name; });
      if (same == all.end()) {
        all.push_back(std::move(curve));
      } else if (curve.t.size() > same->t.size()) {
        *same = std::move(curve);
      }
    }
  }
  return all;
}

Names notes_on(const Findings& findings, const std::vector<Parameter>& derived) {
  const Calibration& calibration = *findings.calibration;
  const Group& group = calibration.groups[0];
  Names notes;
  for (std::size_t c = 0; c < group.model.curves.size(); ++c) {
    const Curve& curve = group.model.curves[c];
    const CurvePrior& prior = calibration.smoothing.curves[c];
    notes.push_back(
        fmt::format("{} varies about its level on {} knots, {:.4g} apart, with a deviation of "
                    "{:.2g} and a memory of {:.3g}",
                    curve.parameter, curve.knots, curve.spacing, prior.deviation,
                    prior.memory * curve.spacing));
  }
  const bool has_r0 = std::any_of(derived.begin(), derived.end(),
                                  [](const Parameter& value) { return plain_name(value) == "R0"; });
  if (has_r0 || group.model.new_infections.empty() || group.model.defines("R0")) return notes;
  notes.emplace_back(
      System(group.model, group.inputs, {}).is_forced
          ? "there is no R0, because a rate depends on t. Rt takes its place."
          : "there is no R0: no disease-free equilibrium attracts, or an infection never ends");
  return notes;
}

}  // namespace fracalib
