#pragma once

#include <cstdint>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "fracalib/column.hpp"
#include "fracalib/loss.hpp"
#include "fracalib/model.hpp"
#include "fracalib/optimizer.hpp"
#include "fracalib/progress.hpp"
#include "fracalib/results.hpp"

#pragma GCC visibility push(default)
namespace fracalib {

/// What to compute. Each field is the option of that name, written as on the command line; a list
/// is an option that may be repeated. docs/options.md describes them all.
struct Study {
  /// Reads a study file. A result folder gives a study that stands for its fitted model.
  static Study load(const std::string& path);
  /// Returns a study that stands for the fitted model, for `simulate`, `analyze`, `scenarios`,
  /// `sensitivity` and `control`.
  static Study of(const Fit& fit);

  std::string data;             ///< a file, or a bundled data set
  std::vector<Column> columns;  ///< data in memory, in place of `data`

  Model model;
  std::vector<std::string> set;
  std::vector<std::string> free;
  std::vector<std::string> start;
  std::vector<std::string> derive;
  std::string time_scale;

  std::vector<std::string> observe;
  std::vector<std::string> weight;
  std::string time;
  std::vector<std::string> where;
  std::string from;
  std::string to;
  bool sum = false;
  bool keep_repeats = false;
  std::string origin;
  std::string time_unit = "day";
  std::optional<double> period;
  std::string negatives = "keep";
  int smooth = 1;

  std::string sheet;
  std::string encoding;
  std::string separator;
  std::optional<int> header_row;
  std::string decimal;
  std::string date_format;

  std::string loss = "rmse";
  LossFunction loss_function;  ///< in place of `loss`
  std::optional<double> huber_delta;
  bool separate_variances = false;
  std::vector<std::string> prior;

  std::string optimizer = "auto";
  std::optional<int> starts;
  std::optional<double> grid_step;
  std::uint64_t seed = 1;
  int threads = 0;  ///< 0 is all cores

  std::string solver = "auto";
  double tolerance = 1e-7;
  std::optional<double> step;

  std::string intervals;
  double level = 0.95;
  int replicates = 1000;
  int forecast = 0;
  int holdout = 0;

  std::string times;
  std::string orders;
  std::vector<std::string> over;
  bool hold = false;

  /// Ends the call early, with its best result so far and the status "interrupted".
  std::stop_token stop;
  ProgressCallback progress;

  std::vector<Model> rivals;  ///< for `compare`, the models after the first
  std::vector<std::string> noise;
  std::string by;
  std::vector<std::string> each;
  CustomLoss custom_loss;                ///< in place of `loss`
  OptimizerFunction optimizer_function;  ///< in place of `optimizer`

  std::vector<std::string> vary;
  bool weekday = false;
  int window = 0;  ///< 0 is all the rows
  std::string origins;

  std::optional<double> time_limit;

  bool period_since_last = false;  ///< `--period since-last`, in place of `period`
  std::string count;

  int chains = 4;
  int draws = 1000;

  std::string missing;
  std::optional<int> year;
  bool verbose = false;                             ///< logs the search to standard error
  std::string fitted;                               ///< a result folder, in place of `model`
  std::shared_ptr<const FittedModel> fitted_model;  ///< for the library's own use
  std::string group;
  std::vector<std::string> scenario;
  std::vector<std::string> range;
  std::optional<int> samples;
  std::vector<std::string> control;
  std::string cost;
  std::string final_cost;
  std::vector<std::string> subject_to;
  std::string title;
  std::vector<std::string> label;
  std::vector<std::string> plot;
  std::vector<std::string> join;
  std::vector<std::string> known;
  std::vector<std::string> delay;
};

}  // namespace fracalib
#pragma GCC visibility pop
