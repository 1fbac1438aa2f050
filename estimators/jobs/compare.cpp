#include "jobs/compare.hpp"

#include <algorithm>
#include <cmath>

#include "study/model_setup.hpp"
#include "study/source.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace fracalib {
namespace {

// Keeps what names a parameter of the model, or one that such an entry introduces.
Specification spec_for(Specification spec, const Model& model, const std::vector<Model>& all) {
  spec.model.model = model;
  Choices& choices = spec.model.choices;
  const bool had_free = !choices.free.empty();
  choices.drop([&](const std::string& name) {
    const auto has = [&](const Model& each) { return each.definition().find(name) != nullptr; };
    return !has(model) && std::any_of(all.begin(), all.end(), has);
  });
  if (had_free && choices.free.empty()) choices.lists_free = false;

  // A model with one output, such as the logistic, has nothing else that the data could measure.
  for (ObserveChoice& choice : spec.data.observe) {
    std::string& output = choice.target.output;
    const auto has = [&](const Model& each) {
      return contains(each.definition().output_names(), output);
    };
    if (has(model) || !std::any_of(all.begin(), all.end(), has) ||
        (model.definition().rates.size() > 1 && output != "y"))
      continue;
    output = model.definition().output_names().front();
  }
  return spec;
}

std::size_t fewest_rows(const Cases& cases) {
  std::size_t fewest = cases.groups[0].series->size();
  for (const GroupCases& group : cases.groups) fewest = std::min(fewest, group.series->size());
  return fewest;
}

class Contest {
 public:
  Contest(const Specification& spec, const Source& source)
      : source_(source), cases_(source.cases(spec)) {
    result.held_out_rows =
        spec.inference.holdout > 0 ? spec.inference.holdout : fewest_rows(cases_) / 5;
  }

  void enter(Specification spec, const std::string& label) {
    cases_.observations = source_.plan(spec).observations;
    Choices& choices = spec.model.choices;
    Specification classical = spec;
    classical.model.choices.fix("order", 1);
    if (choices.sets("order") || spec.model.model.definition().find("order") == nullptr ||
        !has_order(calibration(classical)->model())) {
      add(spec, label, nullptr);
      return;
    }
    if (choices.lists_free && find_named(choices.free, "order") == nullptr)
      choices.free.push_back({"order"});
    const auto at_one = add(classical, label + ", order 1", nullptr);
    const auto at_free = add(spec, label + ", free order", at_one ? &*at_one : nullptr);
    if (!at_one || !at_free) return;
    OrderTest& test = result.tests.emplace_back(test_order(*at_free, *at_one));
    test.model = label;
  }

  ComparisonResult result;

 private:
  [[nodiscard]] CalibrationPtr calibration(const Specification& spec) const {
    return std::make_shared<const Calibration>(spec, cases_);
  }

  // The free order includes order 1, so it must never come out worse.
  static void try_from(const FitResult& classical, const Calibration& task, Estimate& estimate) {
    const Space& space = task.objective.space;
    Vector values;
    for (const Axis& axis : space.axes)
      values.push_back(axis.parameter == "order" ? 1 : classical[axis.name].value);
    const Outcome warm = refine(task.objective, space.point(values), task.spec.search);
    if (!(warm.cost < estimate.best.cost)) return;
    estimate.best = warm;
    if (!estimate.runs.empty() || !task.is_joint())
      estimate.runs.insert(estimate.runs.begin(), warm);
  }

  void require_same_rows(const CalibrationPtr& task) {
    if (!first_) first_ = task;
    const Rows& rows = task->objective.loss->rows();
    const Rows& first_rows = first_->objective.loss->rows();
    if (rows.observed == first_rows.observed) return;
    refuse(
        "{} would be fitted to {} and {} to {}, so they cannot be ranked. Choose rows that suit "
        "both with --from or --origin.",
        in_quotes(first_->model().name), count_of(first_rows.size(), "row"),
        in_quotes(task->model().name), rows.size());
  }

  std::optional<FitResult> add(const Specification& spec, const std::string& label,
                               const FitResult* nested) {
    const CalibrationPtr task = calibration(spec);
    require_same_rows(task);
    if (stop_requested() && !result.candidates.empty()) return std::nullopt;
    try {
      Estimate estimate = search(*task);
      if (nested != nullptr) try_from(*nested, *task, estimate);
      const FitResult fit = conclude(task, estimate);
      result.solves += fit.solves;
      result.candidates.push_back(
          {fit, label, fit.holdout ? fit.holdout->mae : held_out_error(spec, task->objective)});
      return fit;
    } catch (const ComputationError& error) {
      result.warnings.push_back(
          {"failed", fmt::format("{} could not be fitted: {}", label, error.what())});
      return std::nullopt;
    }
  }

  [[nodiscard]] double held_out_error(Specification spec, const Objective& whole) const {
    spec.inference = {.method = IntervalMethod::kNone, .holdout = result.held_out_rows};
    const Rows& rows = whole.loss->rows();
    if (result.held_out_rows == 0 ||
        rows.size() <= rows.series_count() * result.held_out_rows + whole.space.size())
      return kNaN;
    try {
      return calibrate(calibration(spec)).holdout.value_or(Holdout()).mae;
    } catch (const Error&) {
      return kNaN;
    }
  }

  const Source& source_;
  Cases cases_;
  CalibrationPtr first_;
};

void rank(ComparisonResult& comparison) {
  auto& candidates = comparison.candidates;
  const bool has_aicc =
      std::none_of(candidates.begin(), candidates.end(),
                   [](const CandidateResult& c) { return std::isnan(c.metrics.aicc); });
  comparison.criterion = has_aicc ? "aicc" : "loss";
  std::stable_sort(candidates.begin(), candidates.end(),
                   [&](const CandidateResult& a, const CandidateResult& b) {
                     return has_aicc ? a.metrics.aicc < b.metrics.aicc
                                     : a.metrics.loss < b.metrics.loss;
                   });
  if (!has_aicc) {
    comparison.warnings.push_back({"no-aicc",
                                   "AICc needs a likelihood and more rows than parameters, so this "
                                   "ranks by the loss, which favours more parameters"});
  }
}

}  // namespace

ComparisonResult run_comparison(const Specification& spec) {
  static_cast<void>(spec.model.model.definition());
  std::vector<Model> models = {spec.model.model};
  models.insert(models.end(), spec.rivals.begin(), spec.rivals.end());
  // With the values that any of the models takes from a column.
  Specification widest = spec_for(spec, models[0], models);
  widest.model.choices = spec.model.choices;
  const Source source(widest);
  Contest contest(widest, source);
  const Stopwatch stopwatch;
  with_threads(spec.threads, [&] {
    Progress progress("models", models.size());
    Names labels;
    for (const Model& model : models) {
      labels.push_back(contains(labels, model.name())
                           ? fmt::format("{} ({})", model.name(), labels.size() + 1)
                           : model.name());
      contest.enter(spec_for(spec, model, models), labels.back());
      progress.advance();
    }
  });
  ComparisonResult& comparison = contest.result;
  if (comparison.candidates.empty()) give_up("{}", comparison.warnings.at(0).message);
  rank(comparison);
  comparison.notes = source.notes();
  for (const CandidateResult& candidate : comparison.candidates) {
    for (const std::string& note : candidate.notes) {
      if (!contains(comparison.notes, note)) comparison.notes.push_back(note);
    }
  }
  comparison.seconds = stopwatch.seconds();
  return comparison;
}

}  // namespace fracalib
