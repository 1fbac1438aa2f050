#pragma once

#include <map>
#include <memory>

#include "study/input_columns.hpp"
#include "study/specification.hpp"

namespace fracalib {

/// One kind of series: kind i is column i of each group's `Series`.
struct Observation {
  Target target;
  double weight = 1;
  Indices weight_columns;
  NoiseChoice noise;
  std::optional<std::size_t> size_column;
  std::string size_output;       ///< of the model, if the size of the noise depends on the states
  std::optional<Formula> delay;  ///< a distribution, with the name of the output that it makes

  /// Returns what is read from the solution: the target, or its delayed copy.
  [[nodiscard]] Target solved_target() const {
    return {target.reading, delay ? delay->name : target.output};
  }
};

/// Adds the outputs that delayed series read. Each starts as its output does, and follows its
/// changes.
void add_delayed_outputs(const std::vector<Observation>& observations, ModelDefinition& model);

/// What a saved study needs to know of its data.
struct DataRecord {
  std::string checksum;
  std::shared_ptr<const std::string> bytes;  ///< of a stream, if they were to be kept

  /// Warns if the data are not those that a study was saved with.
  void note_change(const std::string& saved_checksum, const std::string& file, Names& notes) const;
};

/// What an experiment sets in the model.
struct Condition {
  std::string name;
  std::vector<Formula> settings;
  Names states_set;  ///< whose initial values are among those
  /// If it only reads off the steady state of the condition before, a row that asks for that.
  std::optional<Location> at_rest;
};

struct GroupCases {
  std::string name;  ///< empty unless the fit is joint
  std::shared_ptr<const Series> series;
  std::map<std::string, double> constants;  ///< of the columns that quantities are set from
  /// The model comes to rest under each but the last, and goes on from there under the next.
  std::vector<Condition> conditions;
  std::vector<Formula>
      set_by_inputs;  ///< the settings from columns that are not among the `constants`
  Inputs inputs;
};

/// The data of one fit, wherever they came from.
struct Cases {
  std::vector<GroupCases> groups;
  std::vector<Observation> observations;
  std::optional<double> origin;
  std::optional<Formula> population;  ///< for a bundled model's N, unless the study has one
  DataRecord record;
  Names notes;
};

/// The result of `work`. An error in its input names the group, if there is one.
template <class Work>
auto naming_group(const std::string& group, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    if (group.empty()) throw;
    refuse("{} (in the group {})", error.what(), in_quotes(group));
  }
}

/// What each series measures in the model, and the columns to read for that.
struct ObservationPlan {
  /// `usual` is what the cases measure if nothing else is said and the model has that output.
  /// If they `are_new`, they measure the increase of an output that is a running total.
  ObservationPlan(const Specification& spec, const Target& usual, bool are_new = false);

  std::vector<Observation> observations;
  std::vector<ColumnRequest> requests;  ///< one for each observation, and then those beside them

 private:
  [[nodiscard]] Indices matching(const std::optional<std::string>& series,
                                 const Location& where) const;
  void add_weight(const WeightChoice& weight);
  void add_noise(const NoiseChoice& noise);
  void add_delays(const std::vector<Formula>& delays);
};

}  // namespace fracalib
