#pragma once

#include "data/options.hpp"
#include "data/series_reader.hpp"
#include "fracalib/model.hpp"
#include "inference/options.hpp"
#include "objective/loss.hpp"
#include "objective/target.hpp"
#include "solver/options.hpp"
#include "study/choices.hpp"
#include "study/command.hpp"

/// What to compute, with every option parsed. A `Location` says whom an error blames.
namespace fracalib {

namespace petab {
struct Problem;
}  // namespace petab

struct ModelSpec {
  Model model;
  Choices choices;
  std::vector<Formula> derived;
  std::optional<std::string> time_scale;  ///< in place of the model's; empty for the real line
  Location time_scale_location;
  SolverOptions solver;
  /// The distributions of the reporting delays. Each has the name of its series, or none for all.
  std::vector<Formula> delays;
};

struct ObserveChoice {
  Target target;
  ColumnRequest column;
  /// One name was given, and is in both. It is the output if the model has such, or else the
  /// column.
  bool is_one_name = false;
  Location location;
  bool is_differenced = false;  ///< whichever column that turns out to be
};

struct WeightChoice {
  std::optional<std::string> series;  ///< or else all
  double factor = 1;
  std::string column;
  Location location;
};

struct DataSpec {
  std::string file;  ///< or a bundled data set
  Location file_location;
  std::shared_ptr<const std::vector<Column>> columns;  ///< in place of the file
  std::string checksum;                                ///< that they are expected to have
  bool copies_stream = false;
  TableOptions table;
  SeriesOptions series;
  std::vector<ObserveChoice> observe;
  std::vector<WeightChoice> weights;
  std::string origin;  ///< written as the data's times are, so only their reader can parse it
  bool starts_at_first_case = false;
  std::string time_unit;
  Location time_unit_location;
  Names by;
  /// Whether a joint fit was asked for in so many words. A study for `batch` has `by` too.
  bool is_joint = false;
  bool has_weekdays = false;
  int window = 0;
  std::shared_ptr<const petab::Problem> problem;  ///< which then gives the cases
  Names joined_files;
  /// A backtest hides the inputs after this time of the data, but for the columns that were known.
  double inputs_until = kInfinity;
  Names known_inputs;
};

/// With neither a formula nor a column, the size is estimated.
struct NoiseChoice {
  std::optional<std::string> series;  ///< or else all that have no choice of their own
  NoiseFamily family = NoiseFamily::kNormal;
  std::optional<Formula> size;
  std::string size_column;
  Location location;
};

struct LossSpec {
  LossOptions options;                        ///< apart from the noise
  NoiseFamily family = NoiseFamily::kNormal;  ///< of a series that `noise` leaves out
  std::vector<NoiseChoice> noise;
  bool separates_sizes = false;
  bool takes_weights = true;
  bool was_sum_of_squares =
      false;                 ///< whether it was written as an expression for what rmse minimises
  bool frees_sizes = false;  ///< whether those that the loss could estimate are parameters instead
};

struct InferenceSpec {
  std::optional<IntervalMethod> method;  ///< or else the one that suits the loss
  Location method_location;
  double level = 0.95;
  std::size_t replicates = 1000;
  ChainOptions chains;
  int forecast = 0;
  std::size_t holdout = 0;
  Location holdout_location;
};

/// Returns the method of intervals where none was chosen.
inline IntervalMethod usual_method(const InferenceSpec& spec, bool has_likelihood) {
  if (has_likelihood) return IntervalMethod::kWald;
  return spec.forecast > 0 || spec.holdout > 0 ? IntervalMethod::kBootstrap : IntervalMethod::kNone;
}

struct FittedModel;

/// Where a fit comes from, for a job that puts one to work. Without one, it uses the model as it
/// is.
struct FitSource {
  std::string path;  ///< of a result folder, or of the file in it
  std::shared_ptr<const FittedModel> in_memory;
  std::string group;

  [[nodiscard]] bool is_given() const { return !path.empty() || in_memory; }
};

/// The states and outputs that a report is to draw.
struct PlotSpec {
  Names names;
  std::vector<std::pair<std::string, std::string>> portraits;
  Location location;
};

struct Specification {
  ModelSpec model;
  std::vector<Model> rivals;
  DataSpec data;
  LossSpec loss;
  SearchOptions search;
  InferenceSpec inference;
  int threads = 0;
  Command command = kFit;
  Names given;  ///< the options that the command takes and the user has set
  FitSource fit;
  PlotSpec plot;
};

struct SweepSpec {
  Names names;
  std::vector<Vector> grid;  ///< the values of each
  bool holds = false;        ///< whether points are only evaluated
};

/// A list of times, or else a span in which to choose them.
struct TimesSpec {
  Vector listed;
  double from = 0;
  double to = 0;
  Location location;
};

struct ScenarioSpec {
  std::string label;
  std::vector<Formula> changes;
};

struct SensitivitySpec {
  std::vector<PriorChoice> ranges;  ///< as uniform priors
  std::optional<int> samples;
};

struct ControlSpec {
  std::vector<PriorChoice> controls;  ///< whose bounds are the support of a uniform prior
  std::vector<Formula> costs;         ///< the running cost, and then the final one
  std::vector<Formula>
      constraints;  ///< each must not be positive; its text is the user's condition
};

/// Times to forecast from. Only the data's reader can parse them.
struct OriginsSpec {
  struct Span {
    std::string from;
    std::string to;
    double step = 1;
  };

  std::vector<Span> spans;
  Location location;
};

struct Shard {
  std::size_t index = 0;
  std::size_t count = 1;
};

}  // namespace fracalib
