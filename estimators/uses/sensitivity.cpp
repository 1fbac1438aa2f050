#include "uses/sensitivity.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/derived.hpp"
#include "objective/predictor.hpp"
#include "study/orders.hpp"
#include "study/specify.hpp"
#include "support/call.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "uses/propagation.hpp"
#include "uses/sampling_design.hpp"
#include "uses/simulation.hpp"

namespace fracalib {
namespace {

constexpr int kUsualSamples = 1024;
// A derivative this far below the quantity, for a change of the parameter by its own size, is
// rounding.
constexpr double kNoElasticity = 1e-9;
// A solver's error is harmless below this share of a quantity's spread over the ranges, since the
// error of sampling is far larger. That is tried on so many of the design's points.
constexpr double kHarmlessShare = 1e-4;
constexpr std::size_t kTrialPoints = 16;

// These are the quantities that have a number of their own. One that is set in terms of others
// follows those, and a size of the noise moves nothing.
Names plain_parameters(const WorkingModel& working) {
  Names names;
  for (const Quantity& quantity : working.model.quantities) {
    const Axis* const axis = find_named(working.inputs.axes, quantity.name());
    const bool is_own = axis != nullptr
                            ? axis->is_solved()
                            : names_in(quantity.value.syntax).empty() && !working.model.prelude;
    if (is_order_of_state(quantity.name()) && working.model.has_stays()) continue;
    if (is_own && (quantity.name() != "order" || has_order(working.model)))
      names.push_back(quantity.name());
  }
  return names;
}

// The quantities of interest as functions of a working model's inputs: the derived values that have
// a value at the optimum, and then each output at each time.
class Responses {
 public:
  Responses(const WorkingModel& working, const CurveSetting& setting, std::vector<Probe> probes)
      : inputs_(about_values(working)),
        derived_(working.model, inputs_, working.derived, setting),
        probes_(std::move(probes)) {
    Names outputs;
    for (const Probe& probe : probes_) outputs.push_back(probe.target.output);
    if (!outputs.empty())
      predictor_.emplace(*make_forward(working.model, inputs_, outputs), setting.solver, probes_);
    const Vector values = derived_.values(working.values);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const std::string& name = derived_.names()[k];
      if (std::isfinite(values[k])) {
        wanted_.push_back(k);
        labels.push_back({name});
      } else {
        const std::string reason = derived_.failure(working.values, k);
        missing.push_back(reason.empty() ? name : fmt::format("{} ({})", name, reason));
      }
    }
    for (const Probe& probe : probes_) {
      for (const double t : probe.times)
        labels.push_back({.quantity = probe.target.output, .t = t});
    }
  }

  // One that cannot be solved is NaN.
  [[nodiscard]] Vector values(const Vector& inputs) const {
    Vector all;
    try {
      if (!wanted_.empty()) all = derived_.values(inputs, wanted_);
      if (predictor_)
        std::ranges::copy(column_of(predictor_->predict(inputs, false), 0),
                          std::back_inserter(all));
    } catch (const ComputationError&) {
      // The caller counts it.
    }
    all.resize(labels.size(), kNaN);
    return all;
  }

  // Returns a row for each quantity, with its value and then its derivative by each input.
  [[nodiscard]] Matrix with_slopes(const Vector& inputs) const {
    Matrix all(labels.size(), 1 + inputs.size());
    const Vector point = inputs_.point(inputs);
    const std::vector<Vector> slopes = derived_.slopes(point, wanted_);
    const Vector own = derived_.values(inputs, wanted_);
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
      all(k, 0) = own[k];
      for (std::size_t p = 0; p < inputs.size(); ++p)
        all(k, 1 + p) = slopes[k][p] / inputs_.axes[p].slope(point[p]);
    }
    if (predictor_)
      all.bottomRows(labels.size() - wanted_.size()) = predictor_->predict(inputs, true);
    return all;
  }

  std::vector<SensitivityIndex> labels;  // with only their quantity and their time
  Names missing;

 private:
  // Each axis is in units of its value, and is bounded only where the model ends.
  static Space about_values(const WorkingModel& working) {
    Space space = working.inputs;
    for (std::size_t p = 0; p < space.size(); ++p) {
      Axis& axis = space.axes[p];
      const double value = working.values[p];
      const bool has_natural_top = is_order(axis.name) && value == 1;
      axis = {.name = axis.name,
              .min = value == 0 && axis.min == 0 ? 0 : -kInfinity,
              .max = has_natural_top || is_order(axis.name) ? 1 : kInfinity,
              .unit = value == 0 || axis.is_latent()
                          ? 1
                          : std::exp2(std::round(std::log2(std::abs(value)))),
              .role = axis.role};
    }
    return space;
  }

  Space inputs_;
  DerivedValues derived_;
  Indices wanted_;
  std::vector<Probe> probes_;
  std::optional<Predictor> predictor_;
};

class SensitivityJob {
 public:
  SensitivityJob(const Settings& settings, const Specification& spec, SensitivityResult& result)
      : result_(result),
        working_(result.open->only_group("sensitivity")),
        keeps_tolerance_(working_.solver.has_fixed_step() || working_.model.solver ||
                         working_.solver.tolerance != SolverOptions().tolerance) {
    Vector times = settings.times.empty()
                       ? Vector()
                       : times_for(working_, specify_times(settings, working_.axis));
    std::ranges::sort(times);
    const double end =
        specify_end(settings, working_.axis)
            .value_or(working_.observed.empty() && !times.empty() ? times.back() : working_.end());
    working_.extend_to(times.empty() ? end : std::max(end, times.back()));
    setting_ = {working_.solver,
                {working_.span.from, end},
                working_.period.length / working_.axis.unit,
                working_.axis};
    for (const std::string& name :
         spec.plot.names.empty() ? Names{working_.model.output_names().front()} : spec.plot.names) {
      if (!times.empty()) probes_.push_back({{.output = name}, times});
    }
    choose_ranges(specify_sensitivity(settings), spec.model.choices.priors);
  }

  void run() {
    // A parameter that follows others would stop following them once it is an input. So it becomes
    // one only for the indices of its own range.
    Names names = plain_parameters(working_);
    WorkingModel local = working_;
    Indices places;
    for (const std::string& name : names) places.push_back(local.input_for(name, {}));
    const Responses responses(local, setting_, probes_);
    if (!responses.missing.empty())
      result_.notes.push_back("there is no value of " + list_some(responses.missing));
    if (responses.labels.empty())
      refuse(
          "there is no R0 or derived value to look at{}. Add --derive, such as 'top=peak(I)', or "
          "--times.",
          responses.missing.empty()
              ? ""
              : ", since there is no value of " + list_some(responses.missing));
    for (const PriorChoice& range : ranges_) {
      if (!contains(names, range.name)) names.push_back(range.name);
    }
    for (const SensitivityIndex& label : responses.labels) {
      for (const std::string& name : names) all_.emplace_back(label).parameter = name;
    }
    add_elasticities(local, responses, places, names.size());
    if (!ranges_.empty()) add_global_indices(names);
    for (const SensitivityIndex& index : all_)
      (std::isnan(index.t) ? result_.indices : result_.over_time).push_back(index);
  }

 private:
  void choose_ranges(const SensitivitySpec& spec, const std::vector<PriorChoice>& priors) {
    ranges_ = spec.ranges;
    for (const auto& [name, where, range] : ranges_) {
      const Quantity& quantity = working_.model.at(name, where);
      const bool is_within =
          is_order(name)
              ? is_valid_order(range.min) && is_valid_order(range.max)
              : range.min >=
                        (quantity.min > 0 && quantity.min < 1e-3 * range.max ? 0 : quantity.min) &&
                    range.max <= quantity.max;
      if (!is_within)
        refuse(where, "this range lies outside the bounds of {}, {} to {}", name,
               is_order(name) ? 0 : quantity.min, quantity.max);
    }
    for (const PriorChoice& prior : priors) {
      // A study that was written for a fit may have priors on R0 or on the noise.
      if (working_.model.find(prior.name) == nullptr && !spec.samples && spec.ranges.empty())
        continue;
      const Quantity& quantity = working_.model.at(prior.name, prior.location);
      if (prior.prior.min >= quantity.max || prior.prior.max <= quantity.min)
        refuse(prior.location, "this prior allows no value within the bounds of {}, {} to {}",
               prior.name, quantity.min, quantity.max);
      if (find_named(ranges_, prior.name) == nullptr) ranges_.push_back(prior);
    }
    if (spec.samples && ranges_.empty())
      refuse(
          "--samples needs something to draw. Add --range NAME=LO:HI for each parameter that is in "
          "doubt.");
    result_.samples = ranges_.empty() ? 0 : spec.samples.value_or(kUsualSamples);
  }

  void add_elasticities(const WorkingModel& local, const Responses& responses,
                        const Indices& places, std::size_t width) {
    const auto elasticities = [&](const Vector& inputs) {
      const Matrix found = responses.with_slopes(inputs);
      Vector all;
      for (const auto& row : found.rowwise()) {
        for (const std::size_t p : places) {
          const double elasticity = row[0] == 0 ? kNaN : row[1 + p] * inputs[p] / row[0];
          all.push_back(std::abs(elasticity) < kNoElasticity ? 0 : elasticity);
        }
      }
      return all;
    };
    const Banded bands = propagate(local, elasticities, result_.warnings);
    const Matrix found = responses.with_slopes(local.values);
    for (std::size_t k = 0; k < bands.value.size(); ++k) {
      SensitivityIndex& index = all_[k / places.size() * width + k % places.size()];
      index.elasticity = {bands.value[k], bands.lower[k], bands.upper[k]};
      index.derivative = found(k / places.size(), 1 + places[k % places.size()]);
    }
  }

  [[nodiscard]] Marginals marginals_in(const WorkingModel& global) const {
    Marginals marginals;
    for (const auto& [name, where, prior] : ranges_) {
      const Quantity& quantity = *global.model.find(name);
      const bool is_range =
          prior.family == Prior::Family::kUniform && prior.min >= 0 && prior.max <= quantity.max;
      marginals.add(prior, is_range && is_order(name) ? 0 : quantity.min, quantity.max);
    }
    return marginals;
  }

  // Returns the responses at the loosest tolerance that does no harm.
  [[nodiscard]] Responses quickest_responses(const WorkingModel& global,
                                             const std::vector<Vector>& trials) const {
    const auto at_trials = [&](const Responses& responses) {
      Eigen::ArrayXXd values(responses.labels.size(), trials.size());
      parallel_for(trials.size(),
                   [&](std::size_t k) { values.col(k) = as_column(responses.values(trials[k])); });
      return values;
    };
    Responses accurate(global, setting_, probes_);
    const Eigen::ArrayXXd right = at_trials(accurate);
    const Eigen::ArrayXd harmless =
        kHarmlessShare * (right.rowwise().maxCoeff() - right.rowwise().minCoeff());
    for (const double tolerance : {1e-3, 1e-5}) {
      CurveSetting setting = setting_;
      setting.solver.tolerance = tolerance;
      setting.may_be_rough = true;
      Responses rough(global, setting, probes_);
      if (rough.labels.size() == accurate.labels.size() &&
          (((at_trials(rough) - right).abs().colwise() - harmless) <= 0).all())
        return rough;
    }
    return accurate;
  }

  // Returns a column for each quantity, with a row for each evaluation.
  Matrix evaluate(const SaltelliDesign& design, const Responses& responses,
                  const std::function<Vector(std::size_t)>& inputs_at) {
    if (design.size() * responses.labels.size() > limits::kDrawnNumbers)
      refuse("these indices would take more than {} numbers. Ask for fewer --samples or --times.",
             limits::kDrawnNumbers);
    Matrix results(design.size(), responses.labels.size());
    const std::size_t width = ranges_.size() + 2;
    Progress progress("samples", result_.samples);
    parallel_for(result_.samples, [&](std::size_t sample) {
      for (std::size_t k = sample * width; k < (sample + 1) * width && !stop_requested(); ++k)
        results.row(k) = as_column(responses.values(inputs_at(k)));
      progress.advance();
    });
    if (stop_requested()) give_up("interrupted");
    return results;
  }

  void add_global_indices(const Names& names) {
    WorkingModel global = working_;
    Indices places;
    for (const PriorChoice& range : ranges_)
      places.push_back(global.input_for(range.name, range.location));
    const SaltelliDesign design(places.size(), result_.samples, global.seed);
    const Marginals marginals = marginals_in(global);
    const auto inputs_at = [&](std::size_t evaluation) {
      Vector inputs = global.values;
      for (std::size_t p = 0; p < places.size(); ++p)
        inputs[places[p]] = marginals.value(p, design.share(evaluation, p));
      return inputs;
    };
    std::vector<Vector> trials;
    for (std::size_t k = 0; k < std::min(kTrialPoints, result_.samples); ++k)
      trials.push_back(inputs_at(k * (places.size() + 2)));
    const Responses responses = keeps_tolerance_ ? Responses(global, setting_, probes_)
                                                 : quickest_responses(global, trials);
    const Matrix results = evaluate(design, responses, inputs_at);
    parallel_for(responses.labels.size(), [&](std::size_t q) {
      const std::vector<SensitivityIndex> found =
          design.indices(column_of(results, q), global.level);
      for (std::size_t p = 0; p < found.size(); ++p) {
        SensitivityIndex& index =
            all_.at(q * names.size() + index_of(names, ranges_[p].name).value());
        index.prcc = found[p].prcc;
        index.first = found[p].first;
        index.total = found[p].total;
      }
    });
    result_.evaluations = design.size();
    result_.failed = (!results.array().isFinite()).rowwise().any().count();
    if (result_.failed == 0) return;
    Names failing;
    for (std::size_t q = 0; q < responses.labels.size(); ++q) {
      if (!results.col(q).allFinite() && !contains(failing, responses.labels[q].quantity))
        failing.push_back(responses.labels[q].quantity);
    }
    result_.warnings.push_back(
        {"failed-solves",
         fmt::format(
             "{} of {} evaluations gave no value of {}. Its indices leave out each sample that had "
             "such a one, "
             "and so describe only the part of the ranges that can be solved. Narrow the ranges.",
             result_.failed, result_.evaluations, list_some(failing))});
  }

  SensitivityResult& result_;
  WorkingModel working_;
  bool keeps_tolerance_;  // if the user chose it, or the solver has none
  CurveSetting setting_;
  std::vector<Probe> probes_;
  std::vector<PriorChoice> ranges_;
  std::vector<SensitivityIndex> all_;  // quantity after quantity
};

}  // namespace

SensitivityResult run_sensitivity(const Settings& settings) {
  const Specification spec = specify(settings, kSensitivity);
  SensitivityResult result{{}, std::make_shared<const OpenModels>(spec)};
  check_plot(spec.plot, result.open->groups[0].model);
  result.warnings = result.open->warnings;
  result.notes = result.open->notes;
  const Stopwatch stopwatch;
  with_threads(spec.threads, [&] { SensitivityJob(settings, spec, result).run(); });
  result.seconds = stopwatch.seconds();
  return result;
}

}  // namespace fracalib
