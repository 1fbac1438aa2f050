#include "jobs/compare.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/rivals.hpp"
#include "model/scope.hpp"
#include "study/orders.hpp"
#include "study/study_data.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace fracalib {
namespace {

std::size_t fewest_rows(const Cases& cases) {
  std::size_t fewest = cases.groups[0].series->size();
  for (const GroupCases& group : cases.groups) fewest = std::min(fewest, group.series->size());
  return fewest;
}

// The orders that a comparison is about: those that the study frees, or else the model's `order`.
Names freed_orders(ModelSpec& model) {
  if (Names orders = free_orders(model); !orders.empty() || model.choices.sets("order"))
    return orders;
  ModelSpec freed = model;
  freed.choices.frees_order = true;
  if (freed.choices.lists_free) freed.choices.free.push_back({"order"});
  Names orders = freed.model.definition().find("order") != nullptr ? free_orders(freed) : Names();
  if (!orders.empty()) model = std::move(freed);
  return orders;
}

// One can be an expression in other free parameters, which no value of `order` settles.
bool has_fitted_order(const Group& group) {
  Scope scope(group.model, group.inputs);
  return std::ranges::any_of(group.model.state_names(), [&](const std::string& state) {
    return !scope.constant_value(order_name(state));
  });
}

class Contest {
 public:
  Contest(const Specification& spec, const StudyData& source)
      : source_(source), cases_(source.cases(spec)) {
    result.held_out_rows =
        spec.inference.holdout > 0 ? spec.inference.holdout : fewest_rows(cases_) / 5;
  }

  void enter(Specification spec, const std::string& label) {
    cases_.observations = source_.observations(spec);
    const Names orders = freed_orders(spec.model);
    Specification classical = spec;
    for (const std::string& order : orders) classical.model.choices.fix(order, 1);
    const CalibrationPtr at_order_one = calibration(classical);
    const bool is_out_of_reach = has_fitted_order(at_order_one->groups[0]);
    if (is_out_of_reach) {
      result.tests.push_back(
          {.model = label,
           .verdict = "withheld: a state's order is an expression in free parameters, so it cannot "
                      "be held at 1. Make that order a parameter itself."});
    }
    if (orders.empty() || is_out_of_reach ||
        (orders == Names{"order"} && !has_order(at_order_one->model()))) {
      add(spec, label, nullptr);
      return;
    }
    const auto at_one = add(classical, label + ", order 1", nullptr);
    const auto at_free = add(spec, label + ", free order", at_one ? &*at_one : nullptr);
    if (!at_one || !at_free) return;
    OrderTest& test = result.tests.emplace_back(test_order(*at_free, *at_one, orders));
    test.model = label;
  }

  ComparisonResult result;

 private:
  [[nodiscard]] CalibrationPtr calibration(const Specification& spec) const {
    return std::make_shared<const Calibration>(spec, cases_);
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
      const FitResult fit = conclude(search(task, nested));
      result.work += work_of(fit);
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
    if (result.held_out_rows == 0 || rows.size() <= rows.series_count() * result.held_out_rows +
                                                        listed_axes(whole.space, {}).size())
      return kNaN;
    try {
      return calibrate(calibration(spec)).holdout.value_or(Holdout()).mae;
    } catch (const Error&) {
      return kNaN;
    }
  }

  const StudyData& source_;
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
  const std::vector<Entrant> entrants = entrants_of(spec);
  const StudyData source(for_reading(spec));
  Contest contest(for_reading(spec), source);
  const Stopwatch stopwatch;
  with_threads(spec.threads, [&] {
    Progress progress("models", entrants.size());
    for (const Entrant& entrant : entrants) {
      contest.enter(entrant.spec, entrant.label);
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
