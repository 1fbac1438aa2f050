#include "jobs/compare.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "search/parallel.hpp"
#include "study/model_setup.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

// Keeps what names a parameter of the model, or one that such an entry introduces.
Settings settings_for(Settings settings, const Model& model, const std::vector<Model>& all) {
  settings.model = model;
  const auto is_for_another = [&](const std::string& entry) {
    const std::string name = Assignment(entry).name;
    const auto has = [&](const Model& each) { return each.definition().find(name) != nullptr; };
    return !has(model) && std::any_of(all.begin(), all.end(), has);
  };
  if (!settings.free.empty()) settings.free = split(join(settings.free, ","), ',');
  for (Names* entries : {&settings.set, &settings.free, &settings.start, &settings.prior})
    std::erase_if(*entries, is_for_another);

  // A model with one output, such as the logistic, has nothing else that the data could measure.
  const Names outputs = model.definition().output_names();
  for (std::string& entry : settings.observe) {
    const Assignment pair(entry);
    Target target = Target::parse(pair.name);
    const auto has = [&](const Model& each) {
      return contains(each.definition().output_names(), target.output);
    };
    if (has(model) || !std::any_of(all.begin(), all.end(), has) ||
        (model.definition().rates.size() > 1 && target.output != "y"))
      continue;
    target.output = outputs.front();
    entry = target.text() + (pair.has_value ? "=" + pair.value : "");
  }
  return settings;
}

class Contest {
 public:
  Contest(const Settings& settings, const Source& source)
      : source_(source),
        series_(std::make_shared<Series>(source.read_all())),
        rows_(source.reader().table().all_rows()) {
    result.held_out_rows =
        settings.holdout > 0 ? static_cast<std::size_t>(settings.holdout) : series_->size() / 5;
  }

  void enter(Settings settings, const std::string& label) {
    if (has_named(settings.set, "order") || !has_order(problem(settings)->model)) {
      add(settings, label, nullptr);
      return;
    }
    if (!settings.free.empty() && !has_named(settings.free, "order"))
      settings.free.emplace_back("order");
    Settings classical = settings;
    classical.fix("order", 1);
    const auto at_one = add(classical, label + ", order 1", nullptr);
    const auto at_free = add(settings, label + ", free order", at_one ? &*at_one : nullptr);
    if (!at_one || !at_free) return;
    OrderTest& test = result.tests.emplace_back(test_order(*at_free, *at_one));
    test.model = label;
  }

  Comparison result;

 private:
  [[nodiscard]] std::shared_ptr<const Problem> problem(const Settings& settings) const {
    return std::make_shared<Problem>(settings, source_, series_, rows_);
  }

  // The free order includes order 1, so it must never come out worse.
  static void try_from(const FitResult& other, const Problem& problem, Estimate& estimate) {
    Vector values;
    for (const Axis& axis : problem.objective.space.axes) values.push_back(other[axis.name].value);
    const Outcome warm = refine(problem.objective, problem.objective.space.point(values));
    if (!(warm.cost < estimate.best.cost)) return;
    estimate.best = warm;
    estimate.runs.insert(estimate.runs.begin(), warm);
  }

  std::optional<FitResult> add(const Settings& settings, const std::string& label,
                               const FitResult* nested) {
    const auto task = problem(settings);
    if (!first_) first_ = task;
    if (task->fitted.rows.observed != first_->fitted.rows.observed) {
      refuse(
          "{} would be fitted to {} and {} to {}, so they cannot be ranked. Choose rows that suit "
          "both with --from or --origin.",
          in_quotes(first_->model.name), count_of(first_->fitted.rows.size(), "row"),
          in_quotes(task->model.name), task->fitted.rows.size());
    }
    if (stop_requested() && !result.candidates.empty()) return std::nullopt;
    try {
      Estimate estimate = search(*task);
      if (nested != nullptr) try_from(*nested, *task, estimate);
      Candidate candidate{conclude(task, estimate), label};
      candidate.held_out_mae =
          candidate.holdout ? candidate.holdout->mae : held_out_error(settings, *task);
      result.solves += candidate.solves;
      result.candidates.push_back(candidate);
      return candidate;
    } catch (const ComputationError& error) {
      result.warnings.push_back(
          {"failed", fmt::format("{} could not be fitted: {}", label, error.what())});
      return std::nullopt;
    }
  }

  [[nodiscard]] double held_out_error(Settings settings, const Problem& whole) const {
    settings.holdout = static_cast<int>(result.held_out_rows);
    settings.intervals = "none";
    settings.forecast = 0;
    const std::size_t series = whole.fitted.probes.size();
    if (settings.holdout == 0 ||
        whole.fitted.rows.size() <= series * result.held_out_rows + whole.objective.space.size())
      return kNaN;
    try {
      return fit_problem(problem(settings)).holdout.value_or(Holdout()).mae;
    } catch (const Error&) {
      return kNaN;
    }
  }

  const Source& source_;
  std::shared_ptr<const Series> series_;
  RowList rows_;
  std::shared_ptr<const Problem> first_;
};

void rank(Comparison& comparison) {
  auto& candidates = comparison.candidates;
  const bool has_aicc = std::none_of(candidates.begin(), candidates.end(),
                                     [](const Candidate& c) { return std::isnan(c.metrics.aicc); });
  comparison.criterion = has_aicc ? "aicc" : "loss";
  std::stable_sort(
      candidates.begin(), candidates.end(), [&](const Candidate& a, const Candidate& b) {
        return has_aicc ? a.metrics.aicc < b.metrics.aicc : a.metrics.loss < b.metrics.loss;
      });
  if (!has_aicc) {
    comparison.warnings.push_back({"no-aicc",
                                   "AICc needs a likelihood and more rows than parameters, so this "
                                   "ranks by the loss, which favours more parameters"});
  }
}

}  // namespace

Comparison run_comparison(const Settings& settings) {
  static_cast<void>(settings.model.definition());
  std::vector<Model> models = {settings.model};
  models.insert(models.end(), settings.rivals.begin(), settings.rivals.end());
  const Source source(settings_for(settings, models[0], models));
  Contest contest(settings, source);
  const auto start = std::chrono::steady_clock::now();
  with_threads(settings.threads, [&] {
    Progress progress("models", models.size());
    Names labels;
    for (const Model& model : models) {
      labels.push_back(contains(labels, model.name())
                           ? fmt::format("{} ({})", model.name(), labels.size() + 1)
                           : model.name());
      contest.enter(settings_for(settings, model, models), labels.back());
      progress.advance();
    }
  });
  Comparison& comparison = contest.result;
  if (comparison.candidates.empty()) give_up("{}", comparison.warnings.at(0).message);
  rank(comparison);
  comparison.notes = source.notes();
  for (const Candidate& candidate : comparison.candidates) {
    for (const std::string& note : candidate.notes) {
      if (!contains(comparison.notes, note)) comparison.notes.push_back(note);
    }
  }
  comparison.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return comparison;
}

}  // namespace fracalib
