// Each origin's fit is read from the rows up to it and no others, so nothing later can reach it.

#include "jobs/backtest.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/fit.hpp"
#include "jobs/origins.hpp"
#include "jobs/rivals.hpp"
#include "jobs/scoring.hpp"
#include "model/time_scale.hpp"
#include "study/orders.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace fracalib {
namespace {

double observed_at(const Series& series, std::size_t column, double time, const Period& period) {
  const double slack = 1e-6 * series.period.length;
  for (auto row = std::lower_bound(series.times.begin(), series.times.end(), time - slack);
       row != series.times.end() && *row <= time + slack; ++row) {
    const auto index = static_cast<std::size_t>(row - series.times.begin());
    const double value = series.columns[column][index];
    // A count over another span than the forecast's says nothing of it.
    const auto [start, end] = series.span(index, column);
    const bool has_same_span = !series.holds_counts(column) || period.fits(start, end);
    if (!std::isnan(value) && has_same_span) return value;
  }
  return kNaN;
}

void require_bands(const FitResult& fit) {
  for (const Warning& warning : fit.warnings) {
    if (warning.code == "no-forecast" || warning.code == "interrupted")
      give_up("{}", warning.message);
  }
  if (fit.forecast.at(0).quantiles.empty())
    give_up("there are too few rows to give the forecast a band");
}

// One model's forecasts of one group from one origin.
struct Attempt {
  std::vector<ScoredForecast> forecasts;
  std::string failure;
  std::exception_ptr bad_input;
  bool is_converged = true;
  Work work;
  std::vector<Warning> warnings;  // of the set-up, and so the same at every origin
};

class Backtester {
 public:
  explicit Backtester(const Specification& spec) : spec_(for_reading(spec)), source_(spec_) {
    if (source_.observes_joined_file())
      refuse("a backtest cannot observe a joined file. Put both series in one file.");
    groups_ = spec.data.by.empty() ? std::vector<RowGroup>{{"", {}, source_.table().all_rows()}}
                                   : source_.groups();
    for (Entrant& entrant : entrants_of(spec)) {
      entrant.spec.model.choices.each.clear();
      entrant.spec.inference.holdout = 0;
      entrants_.push_back(entrant);
      const Names orders = free_orders(entrant.spec.model);
      if (orders.empty()) continue;
      pairs_.emplace_back(entrant.label, entrants_.size() - 1);
      entrants_.back().label += ", free order";
      for (const std::string& order : orders) entrant.spec.model.choices.fix(order, 1);
      entrants_.push_back({entrant.label + ", order 1", entrant.spec});
    }
  }

  BacktestResult run(const OriginsSpec& wanted) {
    const Stopwatch stopwatch;
    read_outcomes();
    result_.origins = origins_of(wanted, source_, unit(), span());
    const std::size_t each = groups_.size() * result_.origins.size();
    std::vector<Attempt> attempts(entrants_.size() * each);
    with_threads(spec_.threads, [&] {
      Progress progress("forecasts", attempts.size());
      parallel_for(attempts.size(), [&](std::size_t i) {
        if (stop_requested()) return;
        const std::size_t origins = result_.origins.size();
        attempts[i] =
            attempt(entrants_[i / each].spec, i % each / origins, result_.origins[i % origins]);
        if (stop_requested()) attempts[i] = {};
        progress.advance();
      });
    });
    for (std::size_t c = 0; c < entrants_.size(); ++c)
      collect(entrants_[c].label, std::span(attempts).subspan(c * each, each));
    require_forecasts(attempts);
    for (const auto& [model, c] : pairs_) {
      result_.order_tests.push_back(order_skill(model, result_.candidates[c],
                                                result_.candidates[c + 1], overlap(),
                                                spec_.inference.level));
    }
    result_.status = stop_requested() ? "interrupted" : "finished";
    if (stop_requested())
      result_.warnings.push_back({"interrupted", "interrupted: these are the forecasts so far"});
    result_.level = spec_.inference.level;
    result_.record = source_.record();
    result_.seconds = stopwatch.seconds();
    return std::move(result_);
  }

 private:
  [[nodiscard]] double unit() const {
    return result_.has_dates() ? spec_.data.series.days_per_unit : 1;
  }

  // A group that cannot be read fails at every origin, with its reason.
  void read_outcomes() {
    result_.notes = source_.notes();
    for (const Observation& observation : source_.plan(spec_).observations)
      result_.outputs.push_back(observation.solved_target().text());
    for (const RowGroup& group : groups_) {
      Series series{.source = source_.table().source,
                    .has_dates = source_.reader().times().has_dates()};
      try {
        series = source_.reader().read_as_reported(group.rows);
      } catch (const InputError&) {
        if (groups_.size() == 1) throw;
      }
      for (const std::string& note : series.notes)
        result_.notes.push_back(
            group.name.empty() ? note : fmt::format("{} (in {})", note, in_quotes(group.name)));
      result_.outcomes.push_back({group.name, std::move(series)});
    }
  }

  [[nodiscard]] Interval span() const {
    Interval all{kInfinity, -kInfinity};
    for (const auto& [group, series] : result_.outcomes) {
      if (series.size() > 0)
        all = {std::min(all.from, series.times.front()), std::max(all.to, series.times.back())};
    }
    if (all.from > all.to)
      static_cast<void>(source_.reader().read(groups_[0].rows));  // says why not
    return all;
  }

  [[nodiscard]] std::size_t overlap() const {
    const Vector& origins = result_.origins;
    const double reach = spec_.inference.forecast * result_.outcomes[0].series.period.length;
    const auto beyond =
        std::lower_bound(origins.begin(), origins.end(), origins[0] + reach * (1 - 1e-9));
    return static_cast<std::size_t>(std::max(beyond - origins.begin(), 1L));
  }

  [[nodiscard]] Attempt attempt(const Specification& spec, std::size_t g, double origin) const {
    Attempt attempt;
    try {
      forecast(spec, g, origin, attempt);
    } catch (const InputError& error) {
      attempt = {.failure = error.what(), .bad_input = std::current_exception()};
    } catch (const ComputationError& error) {
      attempt = {.failure = error.what()};
    }
    return attempt;
  }

  void forecast(Specification spec, std::size_t g, double origin, Attempt& attempt) const {
    spec.data.inputs_until = origin;
    RowList rows = groups_[g].rows;
    std::erase_if(rows, [&](std::uint32_t row) {
      const std::optional<double> time = source_.reader().times().at(row);
      return time && *time > origin && !same_time(*time, origin);
    });
    const Series& outcomes = result_.outcomes[g].series;
    if (outcomes.size() == 0) static_cast<void>(source_.reader().read(groups_[g].rows));
    const Cases cases = source_.cases(spec, rows);
    const Series past = source_.reader().read_as_reported(rows);
    // If the last rows are missing, the forecast has further to go.
    const int wanted = spec.inference.forecast;
    int missed = 0;
    const Series& fitted = *cases.groups[0].series;
    while (fitted.period.length > 0 && missed < 1000 &&
           fitted.period.after(fitted.times.back(), missed + 1) <=
               origin + 1e-6 * fitted.period.length)
      ++missed;
    spec.inference.forecast += missed;
    if (!groups_[g].name.empty())
      spec.search.seed = Random(spec.search.seed, Random::hash(groups_[g].name))();
    const FitResult fit = calibrate(std::make_shared<const Calibration>(spec, cases));
    attempt.work = work_of(fit);
    attempt.warnings = fit.calibration->warnings;
    attempt.is_converged = fit.status == "converged";
    require_bands(fit);
    const Prediction* next = fit.forecast.data();
    for (std::size_t k = 0; k < fit.series.size(); ++k, next += missed + wanted) {
      const std::vector<Vector> baseline =
          naive_forecast(past, k, missed + wanted, spec.search.seed);
      for (int step = missed; step < missed + wanted; ++step) {
        ScoredForecast& row = attempt.forecasts.emplace_back(
            ScoredForecast{next[step], origin, fitted.period.after(fitted.times.back(), step + 1),
                           step - missed + 1});
        row.group = groups_[g].name;
        row.target_end_date = fitted.last_day_of(row.time);
        row.reference_date = fitted.last_day_of(fitted.period.after(fitted.times.back(), missed));
        row.observed = observed_at(outcomes, k, row.time, fitted.period);
        if (!std::isnan(row.observed)) score(row, baseline[step]);
      }
    }
  }

  void collect(const std::string& label, std::span<const Attempt> attempts) {
    TrackRecord& record = result_.candidates.emplace_back(TrackRecord{label});
    const std::size_t origins = result_.origins.size();
    std::size_t unconverged = 0;
    for (std::size_t i = 0; i < attempts.size(); ++i) {
      const Attempt& attempt = attempts[i];
      record.forecasts.insert(record.forecasts.end(), attempt.forecasts.begin(),
                              attempt.forecasts.end());
      result_.work += attempt.work;
      unconverged += attempt.is_converged ? 0 : 1;
      for (const Warning& warning : attempt.warnings) {
        if (std::ranges::count(result_.warnings, warning.message, &Warning::message) == 0)
          result_.warnings.push_back(warning);
      }
      if (!attempt.failure.empty())
        record.failures.push_back(
            {groups_[i / origins].name, result_.origins[i % origins], attempt.failure});
    }
    summarize(record, spec_.inference.forecast);
    if (unconverged > 0) {
      result_.warnings.push_back(
          {"not-converged",
           fmt::format("{}: {} of {} did not converge. Their forecasts are scored all the same.",
                       label, unconverged, count_of(attempts.size(), "fit"))});
    }
    if (record.failures.empty()) return;
    const auto& [group, origin, reason] = record.failures[0];
    result_.warnings.push_back(
        {"failed",
         fmt::format(
             "{}: {} of {} failed, and so the scores leave them out. The first, at {}{}: {}", label,
             record.failures.size(), count_of(attempts.size(), "fit"),
             time_text(origin, result_.has_dates()), group.empty() ? "" : " in " + in_quotes(group),
             reason)});
  }

  // What fails even with all the rows is a mistake in the study.
  void require_forecasts(const std::vector<Attempt>& attempts) const {
    const std::size_t each = attempts.size() / entrants_.size();
    for (std::size_t c = 0; c < entrants_.size() && !stop_requested(); ++c) {
      if (!result_.candidates[c].forecasts.empty()) continue;
      const Attempt& last = attempts[(c + 1) * each - 1];
      if (last.bad_input) std::rethrow_exception(last.bad_input);
      if (c == 0) give_up("no origin could be forecast. At the last, {}", last.failure);
    }
  }

  Specification spec_;
  Source source_;
  std::vector<RowGroup> groups_;
  std::vector<Entrant> entrants_;
  std::vector<std::pair<std::string, std::size_t>>
      pairs_;  // a model, and its entrant at a free order
  BacktestResult result_;
};

}  // namespace

BacktestResult run_backtest(const Specification& spec, const OriginsSpec& origins) {
  if (spec.inference.method == IntervalMethod::kNone)
    refuse(spec.inference.method_location,
           "a backtest scores bands, so it needs a method of intervals");
  return Backtester(spec).run(origins);
}

}  // namespace fracalib
