#pragma once

#include "inference/prediction.hpp"
#include "objective/smoothing.hpp"
#include "study/timeline.hpp"

namespace fracalib {

/// One solve of the model and its data: a term of the objective. A plain fit has one, with no name.
struct Group : Timeline {
  /// Adds to a term the stages that one feature needs, for the rows of a sample.
  using StageMaker = std::function<void(const Group& group, const Sample& sample, Term& term)>;

  std::string name;
  ModelDefinition model;  ///< with this group's values, and the parameters of the noise
  Indices axes;           ///< of its inputs, in the space of the whole fit
  Indices series;         ///< among those of the whole fit
  Names inputs;           ///< what the model calls the values on those axes
  Space solved_inputs;    ///< the first of them, which `forward` takes, by those names
  ForwardPtr forward;
  std::vector<StageMaker> stage_makers;  ///< in the order of the chain
  Indices series_by_day;                 ///< its own series that have a mean only for whole days
};

/// A model, and the data that it is set beside. It holds nothing of a search. Threads may share it.
struct Experiment {
  [[nodiscard]] bool has_curves() const { return !smoothing.curves.empty(); }
  [[nodiscard]] bool is_joint() const { return !groups[0].name.empty(); }
  /// Returns the first group's model, for what is the same in all.
  [[nodiscard]] const ModelDefinition& model() const { return groups[0].model; }
  /// Returns the name of the file, or of what else the data came from.
  [[nodiscard]] const std::string& source() const { return groups[0].data->source; }
  [[nodiscard]] const Group& group_named(const std::string& name) const {
    return *find_named(groups, name);
  }

  /// Returns what predicts a group's series at the times of a sample.
  [[nodiscard]] Outlook outlook(std::size_t group, const Sample& sample) const;
  [[nodiscard]] Outlook outlook(std::size_t group, const std::vector<Probe>& probes) const {
    return outlook(group, groups[group].unseen(probes));
  }

  Specification spec;
  Cases cases;
  std::vector<Group> groups;
  Smoothing smoothing;
};

/// Where one of a fit's series is.
struct SeriesPlace {
  SeriesPlace(const Experiment& experiment, std::size_t series);

  std::size_t group_index;
  const Group& group;
  std::size_t index;  ///< among the group's
};

/// A looser solver is good enough to explore with. From about 1e-3, descents to one optimum no
/// longer agree, and a search does more of them.
constexpr double kRoughTolerance = 3e-4;

}  // namespace fracalib
