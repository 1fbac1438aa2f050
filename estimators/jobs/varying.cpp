#include "jobs/varying.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/effective_number.hpp"
#include "analysis/next_generation.hpp"
#include "model/system.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

// One group's varying parameters, and then its Rt if it has one, at its fitted times.
class CurveSolver {
 public:
  CurveSolver(const Experiment& experiment, std::size_t g, const Patience& patience)
      : patience_(patience),
        inputs_(experiment.groups[g].solved_inputs),
        times_(experiment.groups[g].fitted_times()) {
    ModelDefinition model = experiment.groups[g].model;
    const Undelayed undelayed(model);
    outputs_ = undelayed.model.state_names();

    for (const Formula& forcing : undelayed.forcings) {
      model.definitions.push_back(forcing);
      outputs_.push_back(forcing.name);
    }
    first_curve_ = outputs_.size();
    for (const Curve& curve : model.curves) outputs_.push_back(curve.parameter);
    solve_ =
        make_forward(model, inputs_, outputs_)->prepare(experiment.spec.model.solver, {times_, {}});
    for (std::size_t p = 0; p < inputs_.size(); ++p) {
      if (!inputs_.axes[p].is_latent()) plain_inputs_.push_back(p);
    }
    if (model.new_infections.empty() || !undelayed.obstacle.empty()) return;
    Names variables = names_of(undelayed.forcings);
    std::ranges::copy(inputs_.only(plain_inputs_).names(), std::back_inserter(variables));
    number_.emplace(undelayed.model, variables);
  }

  [[nodiscard]] const Vector& times() const { return times_; }
  [[nodiscard]] const Space& inputs() const { return inputs_; }

  // In each, column 1 + p holds the derivatives by input p.
  std::vector<Matrix> at(const Vector& values, bool with_derivatives) {
    patience_.check();
    const std::vector<Matrix> samples =
        solve_(std::span(values).first(inputs_.size()), all_if(with_derivatives)).outputs;
    std::vector<Matrix> curves(samples.begin() + static_cast<long>(first_curve_), samples.end());
    if (number_) curves.push_back(effective_number(*number_, samples, values));
    return curves;
  }

 private:
  Matrix effective_number(EffectiveNumber& number, const std::vector<Matrix>& samples,
                          const Vector& values) const {
    Matrix rt = Matrix::Zero(samples[0].rows(), samples[0].cols());
    std::vector<Matrix> variables(samples.begin(),
                                  samples.begin() + static_cast<long>(first_curve_));
    for (const std::size_t p : plain_inputs_) {
      const auto output = index_of(outputs_, inputs_.axes[p].name);
      Matrix& variable = variables.emplace_back(output ? samples[*output] : rt);
      if (output) continue;
      variable.col(0).setConstant(values[p]);
      if (rt.cols() > 1) variable.col(1 + p).setOnes();
    }
    Vector here(variables.size());
    for (std::size_t row = 0; row < times_.size(); ++row) {
      patience_.check();
      for (std::size_t k = 0; k < here.size(); ++k) here[k] = variables[k](row, 0);
      const Vector found = number.at(times_[row], here, rt.cols() > 1);
      for (std::size_t k = 0; k + 1 < found.size(); ++k)
        rt.row(row) += found[1 + k] * variables[k].row(row);
      rt(row, 0) = found[0];
    }
    return rt;
  }

  const Patience& patience_;

  Space inputs_;
  Vector times_;
  Names outputs_;  // the states, the delayed forcings, and then the curves
  std::size_t first_curve_ = 0;
  Forward::Solve solve_;
  Indices plain_inputs_;
  std::optional<EffectiveNumber> number_;
};

// Linearised, on the scale on which the curve is unbounded.
void add_wald_band(const BestFit& best, Indices axes, const Curve& scale, const Matrix& samples,
                   Varying& curve) {
  axes.resize(samples.cols() - 1);
  Matrix slopes = samples.rightCols(axes.size());
  for (std::size_t p = 0; p < axes.size(); ++p)
    slopes.col(p) *= best.space.axes[axes[p]].slope(best.point[axes[p]]);
  const Eigen::VectorXd variances =
      product(slopes, best.information.spread_of(axes)).cwiseProduct(slopes).rowwise().sum();
  const double reach = two_sided_quantile(best.options.level, best.information.freedom);
  for (std::size_t row = 0; row < curve.t.size(); ++row) {
    if (!best.information.determines({axes, to_vector(slopes.row(row).transpose())})) continue;
    const double value = curve.value[row];
    const double half = reach * std::sqrt(std::max(variances[row], 0.0)) * scale.link_slope(value);
    curve.lower[row] = scale.inverse_link(scale.link(value) - half);
    curve.upper[row] = scale.inverse_link(scale.link(value) + half);
  }
}

// The bands come from the draws of the posterior, or the replicates of the bootstrap.
void add_percentile_bands(const FittedModel& fit, const Indices& axes, CurveSolver& solver,
                          std::vector<Varying>& curves) {
  std::vector<std::vector<Matrix>> by_draw;
  for (const Vector& draw : fit.uncertainty.replicates) {
    try {
      by_draw.push_back(solver.at(values_at(draw, axes), false));
    } catch (const ComputationError&) {
      // It was solved when it was drawn, so this is rare enough to leave out.
      if (stop_requested()) return;
    }
  }
  const double level = fit.best->options.level;
  for (std::size_t c = 0; c < curves.size(); ++c) {
    for (std::size_t row = 0; row < solver.times().size(); ++row) {
      Vector values;
      for (const std::vector<Matrix>& drawn : by_draw) {
        if (!std::isnan(drawn[c](row, 0))) values.push_back(drawn[c](row, 0));
      }
      curves[c].lower[row] = quantile(values, (1 - level) / 2);
      curves[c].upper[row] = quantile(values, (1 + level) / 2);
    }
  }
}

std::vector<Varying> varying_in(const FittedModel& fit, std::size_t g, const Patience& patience) {
  const Group& group = fit.experiment->groups[g];
  const BestFit& best = *fit.best;
  const Indices& axes = group.axes;
  const bool has_replicates = !fit.uncertainty.replicates.empty();
  const bool is_linearized = fit.uncertainty.method != IntervalMethod::kNone && !has_replicates &&
                             best.information.covariance.rows() > 0;
  std::vector<Varying> all;
  try {
    patience.check();
    CurveSolver solver(*fit.experiment, g, patience);
    const Vector unknown(solver.times().size(), kNaN);
    for (const Matrix& samples :
         solver.at(fit.inputs_of(fit.experiment->groups[g]), is_linearized)) {
      const bool is_rt = all.size() == group.model.curves.size();
      const Curve scale = is_rt ? Curve{.parameter = name_of_rt(group.model), .min = 0}
                                : group.model.curves[all.size()];
      const std::string owner =
          is_rt ? group.name : find_named(solver.inputs().axes, scale.parameter)->group;
      all.push_back({label_of(scale.parameter, owner), solver.times(), to_vector(samples.col(0)),
                     unknown, unknown, owner});
      if (is_linearized) add_wald_band(best, axes, scale, samples, all.back());
    }
    if (has_replicates) add_percentile_bands(fit, axes, solver, all);
  } catch (const ComputationError&) {
    // An optimum may have no derivatives. It is still a fit.
  }
  std::erase_if(all, [](const Varying& curve) {
    return std::all_of(curve.value.begin(), curve.value.end(),
                       [](double x) { return std::isnan(x); });
  });
  return all;
}

}  // namespace

std::vector<Varying> varying_of(const FittedModel& fit) {
  const Experiment& experiment = *fit.experiment;
  if (!experiment.has_curves() && experiment.model().new_infections.empty()) return {};
  std::vector<std::vector<Varying>> by_group(experiment.groups.size());
  const Patience patience;
  parallel_for(by_group.size(), [&](std::size_t g) { by_group[g] = varying_in(fit, g, patience); });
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

Names notes_on_curves(const FittedModel& fit) {
  const Experiment& experiment = *fit.experiment;
  const Group& group = experiment.groups[0];
  Names notes;
  for (std::size_t c = 0; c < group.model.curves.size(); ++c) {
    const Curve& curve = group.model.curves[c];
    const CurvePrior& prior = experiment.smoothing.curves[c];
    notes.push_back(fmt::format(
        "{} has {} knots, {:.4g} apart. It typically departs from its level by {:.2g} in its "
        "logarithm or log odds, and a departure lasts for a time of about {:.3g}",
        curve.parameter, curve.knots, curve.spacing, prior.deviation,
        prior.memory * curve.spacing));
  }
  if (group.model.new_infections.empty()) return notes;
  const std::string r0 = name_of_r0(group.model);
  const std::string rt = name_of_rt(group.model);
  const bool has_r0 = std::ranges::any_of(
      fit.derived, [&](const Parameter& value) { return plain_name(value) == r0; });
  if (has_r0 && r0 != "R0")
    notes.push_back(
        "the model has an R0 of its own, so the basic reproduction number is listed as " + r0);
  if (rt != "Rt")
    notes.push_back(
        "the model has an Rt of its own, so the effective reproduction number is listed as " + rt);
  if (has_r0 || r0 != "R0") return notes;
  if (const std::string reason = why_delays_leave_no_r0(group.model); !reason.empty()) {
    notes.push_back("there is no R0 or Rt: " + reason);
    return notes;
  }
  notes.emplace_back(
      System(group.model, group.inputs, {}).is_forced
          ? "there is no R0, because a rate depends on t. Rt takes its place."
          : "there is no R0: no disease-free equilibrium attracts, or an infection never ends");
  return notes;
}

}  // namespace fracalib
