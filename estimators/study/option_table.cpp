#include "study/options.hpp"

namespace fracalib {
namespace {

constexpr unsigned kFitting = kFit | kSweep | kCompare | kBatch | kBacktest;
constexpr unsigned kPlanning = kScenarios | kSensitivity | kControl;
constexpr unsigned kUsing = kSimulate | kAnalyze | kPlanning;
constexpr unsigned kSolving = kFitting | kSimulate | kPlanning;
constexpr unsigned kModelling = kSolving | kAnalyze;
constexpr unsigned kReading = kFitting | kData | kReproduce;
constexpr unsigned kInferring = kFit | kCompare | kBatch | kBacktest;

}  // namespace

// NOLINTNEXTLINE(readability-function-size): it is one table
std::span<const Option> all_options() {
  using S = Settings;
  // clang-format off
  static const std::vector<Option> options = {
    {"Model", "model", "NAME|FILE", &S::model, kModelling,
     "a bundled model or a model file"},
    {"Model", "fitted", "DIR", &S::fitted, kUsing,
       "a result folder, whose fitted model stands in place of --model. It may also be given as STUDY"},
      {"Model", "group", "NAME", &S::group, kUsing,
       "of a joint fit, use only this group"},
      {"Model", "set", "NAME=VALUE", &S::set, kModelling,
     "fix a value; it may be an expression in t, dates, other parameters and @COLUMN"},
    {"Model", "free", "NAME[=LO:HI]", &S::free, kFitting,
     "estimate it. With any --free, exactly those are free; --free none frees nothing"},
    {"Model", "start", "NAME=VALUE", &S::start, kFitting,
     "a starting guess"},
    {"Model", "vary", "NAME[=SPACING]", &S::vary, kFitting,
     "estimate it as a smooth function of time, with knots that far apart. Default: to suit the data"},
    {"Model", "weekday", "", &S::weekday, kFitting,
     "for daily counts: estimate a reporting factor for each day of the week"},
    {"Model", "derive", "NAME=EXPR", &S::derive, kFitting | kAnalyze | kScenarios | kSensitivity,
     "also report this function of the parameters, R0, peak(X), peak_time(X) and at(X, TIME)"},
    {"Model", "time-scale", "TEXT", &S::time_scale, kModelling,
     "solve on a time scale, such as '[0, 7] + {14 + 3.5*n : n >= 0}'; 'real' for none"},

    {"Data", "data", "FILE", &S::data, kReading,
     "the data, in place of those that a study names"},
    {"Data", "observe", "OUTPUT=COLUMN", &S::observe, kReading,
     "what a column measures: I, increase(cumulative) or peak(I). increase(COLUMN) differences it"},
    {"Data", "delay", "[OUTPUT=]DISTRIBUTION", &S::delay, kFitting,
     "one series, or all, sees the output's changes after this delay, such as gamma(mean=7, sd=3). "
     "Its arguments may be parameters"},
    {"Data", "weight", "[OUTPUT=]WEIGHT", &S::weight, kFitting,
     "a number or a column, for one series or for all"},
    {"Data", "time", "COLUMN[,COLUMN]", &S::time, kReading,
     "the time, or a year and a week, month or quarter; 'row' counts the rows. Default: detected"},
    {"Data", "where", "COLUMN=VALUE", &S::where, kReading,
     "keep these rows; COLUMN!=VALUE drops them"},
    {"Data", "join", "FILE", &S::join, kModelling,
     "another file whose columns can be inputs or be observed, matched by time and by --by"},
    {"Data", "from", "TIME", &S::from, kReading,
     "the first time to use"},
    {"Data", "to", "TIME", &S::to, kReading | kAnalyze | kPlanning,
       "the last time to use"},
    {"Data", "window", "N", &S::window, kFitting,
     "fit only the last N periods, and start the model with them"},
    {"Data", "count", "PERIOD", &S::count, kReading,
     "for a line list: count its rows by day, week or month"},
    {"Data", "sum", "", &S::sum, kReading,
     "add up rows that share a time"},
    {"Data", "keep-repeats", "", &S::keep_repeats, kReading,
     "keep rows that share a time, as repeated measurements"},
    {"Data", "origin", "TIME", &S::origin, kReading | kUsing,
     "where model time is 0, or 'first-case'. Default: 0, or the first date"},
    {"Data", "time-unit", "UNIT", &S::time_unit, kReading | kUsing,
     "of model time, for dates: day (default), week, month or year"},
    {"Data", "period", "LENGTH", &S::period, kReading,
     "the reporting period, in model time; or since-last, if a count covers the time since the "
     "previous report. Default: the usual spacing of the rows"},
    {"Data", "missing", "CHOICE", &S::missing, kReading,
     "a blank cell, or a period with no row: drop (default) leaves it out, zero makes it a count "
     "of 0"},
{"Data", "negatives", "CHOICE", &S::negatives, kReading,
     "negative counts and falling totals: keep (default), zero, drop or spread"},
    {"Data", "smooth", "N", &S::smooth, kReading,
     "a centred moving average over N periods"},

    {"File format", "sheet", "NAME", &S::sheet, kReading,
     "of a workbook, by name or position; the file to read in a zip file; or the list in a JSON file"},
    {"File format", "encoding", "NAME", &S::encoding, kReading,
     "any that iconv knows, such as cp1250"},
    {"File format", "separator", "CHARACTER", &S::separator, kReading,
     "or comma, semicolon, tab, space"},
    {"File format", "header-row", "LINE", &S::header_row, kReading,
     "the line of the header; 0 for none"},
    {"File format", "decimal", "MARK", &S::decimal, kReading,
     "point or comma"},
    {"File format", "date-format", "FORMAT", &S::date_format, kReading,
     "dmy, mdy, ymd, epiweek, isoweek, month, quarter, serial or number"},
    {"File format", "year", "N", &S::year, kReading,
     "of the first date, where dates have none"},

    {"Loss", "loss", "LOSS", &S::loss, kFitting,
     "rmse (default), mae, log-rmse, huber, poisson, negbin, or an expression in observed, "
     "predicted and t"},
    {"Loss", "noise", "[OUTPUT=]FAMILY[(SIZE)]", &S::noise, kFitting,
     "for one series or for all: normal(sd), lognormal(sd), laplace(scale), loglaplace(scale), poisson or "
     "negbin(dispersion). SIZE is a number, @COLUMN, or an expression in parameters and "
     "predicted; left out, it is estimated"},
    {"Loss", "huber-delta", "SIZE", &S::huber_delta, kFitting,
     "the residual at which huber turns linear. Default: from the data's noise"},
    {"Loss", "separate-variances", "", &S::separate_variances, kFitting,
     "estimate the size of the noise for each series: its variance, or its dispersion"},
    {"Loss", "prior", "NAME=PRIOR", &S::prior, kFitting | kSensitivity,
     "for a free or derived value: normal(m,s), lognormal(m,s) with m and s those of the logarithm, "
     "half-normal(s), uniform(lo,hi), gamma(shape,rate) or beta(a,b)"},

    {"Search", "optimizer", "NAME", &S::optimizer, kFitting,
     "auto (default), lm, trust-region, scatter, grid, random, or an NLopt algorithm such as bobyqa, lbfgs or direct"},
    {"Search", "starts", "N", &S::starts, kFitting,
     "how many starts; for random, how many draws"},
    {"Search", "time-limit", "SECONDS", &S::time_limit, kFitting,
     "stop each fit's search then, and report the best so far as not-converged"},
    {"Search", "grid-step", "STEP", &S::grid_step, kFitting,
     "for grid: try every multiple of STEP within the bounds"},
    {"Search", "seed", "N", &S::seed, kModelling,
     "of every random choice. Default: 1"},
    {"Search", "threads", "N", &S::threads, kModelling | kReproduce,
     "default: all cores. The results do not depend on it"},

    {"Solver", "solver", "NAME", &S::solver, kSolving,
     "auto (default, error-controlled), or pece or trapezoid with --step"},
    {"Solver", "tolerance", "SIZE", &S::tolerance, kSolving,
     "the relative error that auto aims below. Default: 1e-7"},
    {"Solver", "step", "LENGTH", &S::step, kSolving,
     "of pece and trapezoid"},

    {"Uncertainty", "intervals", "METHOD", &S::intervals, kInferring | kUsing,
     "wald (default), profile, bootstrap, posterior or none. A saved fit keeps its own, or takes none"},
    {"Uncertainty", "level", "SHARE", &S::level, kInferring | kUsing,
     "of intervals, bands and tests. Default: 0.95"},
    {"Uncertainty", "replicates", "N", &S::replicates, kInferring,
     "of the bootstrap. Default: 1000"},
    {"Uncertainty", "chains", "N", &S::chains, kInferring,
     "that sample the posterior. Default: 4"},
    {"Uncertainty", "draws", "N", &S::draws, kInferring,
     "of each chain, after its warm-up. Default: 1000"},
    {"Uncertainty", "forecast", "N", &S::forecast, kInferring | (kUsing & ~kControl),
     "predict N periods ahead"},
    {"Uncertainty", "holdout", "N", &S::holdout, kInferring & ~kBacktest,
     "keep the last N rows out of the fit, and score their prediction"},

    {"Simulation", "times", "TIMES", &S::times, kSimulate | kScenarios | kSensitivity,
     "0:10:0.1, or 1,10,100; 0:10 chooses the points, which suits a time scale"},

    {"Sweep", "orders", "VALUES", &S::orders, kSweep,
     "0.1:1:0.05, or a list. That range is the default"},
    {"Sweep", "over", "NAME=VALUES", &S::over, kSweep | kSimulate | kAnalyze,
       "repeat for each value of a parameter or an order; two make a grid"},
    {"Sweep", "hold", "", &S::hold, kSweep,
     "only evaluate, with the other parameters at their set or starting values"},

    {"Scenarios", "scenario", "LABEL:NAME=EXPR", &S::scenario, kScenarios,
       "change a parameter; in EXPR, NAME is the baseline's value at that time. One label may have several"},

      {"Sensitivity", "range", "NAME=LO:HI", &S::range, kSensitivity,
       "draw it uniformly from this range, for PRCC and Sobol indices. A --prior may stand in its place"},
      {"Sensitivity", "samples", "N", &S::samples, kSensitivity,
       "Sobol points; each takes two solves, and one more for each range. Default: 1024"},

      {"Control", "control", "NAME=LO:HI", &S::control, kControl,
       "choose this parameter as a function of time, within these bounds"},
      {"Control", "cost", "EXPR", &S::cost, kControl,
       "minimise the ordinary integral of this, from 0 to --to"},
      {"Control", "final-cost", "EXPR", &S::final_cost, kControl,
       "add this, at the last time"},
      {"Control", "subject-to", "CONDITION", &S::subject_to, kControl,
       "keep to 'EXPR <= EXPR', or >=, at all times"},

      {"Backtest", "origins", "FROM:TO:STEP", &S::origins, kBacktest,
     "the times to forecast from, or a list. FROM and TO may be dates; STEP is in model time"},
    {"Backtest", "known", "COLUMN", &S::known, kBacktest,
     "an input whose values were known in advance, so that a forecast may use them"},

    {"Groups", "by", "COLUMN[,COLUMN]", &S::by, kFitting,
     "split the rows into groups. batch and backtest fit each alone; the other commands fit them jointly"},
    {"Groups", "each", "NAME", &S::each, kFit | kSweep | kCompare,
     "in a joint fit, this free value is each group's own. The others are shared"},

    {"Batch", "shard", "I/N", &S::shard, kBatch,
     "fit only part I of N, counting from 1"},
    {"Batch", "resume", "", &S::resume, kBatch,
     "go on with the run that --out holds"},

    {"Output", "title", "TEXT", &S::title, kModelling,
       "of the report"},
      {"Output", "label", "NAME=TEXT", &S::label, kModelling,
       "what figures and tables call a series, a state or a parameter"},
      {"Output", "plot", "NAMES|X:Y", &S::plot, kFit | kUsing,
       "the states and outputs to draw; X:Y draws one against another"},
      {"Output", "verbose", "", &S::verbose, kFitting | kControl | kReproduce,
     "log each stage and iteration of the search to standard error"},
{"Output", "json", "", &S::json, ~0U,
     "print JSON in place of the table"},
    {"Output", "out", "DIR", &S::out, kModelling | kReproduce,
     "write the result, its figures and report.html to this folder"},
  };
  // clang-format on
  return options;
}

}  // namespace fracalib
