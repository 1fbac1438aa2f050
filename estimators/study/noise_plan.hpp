#pragma once

#include "study/cases.hpp"

namespace fracalib {

/// The noise of each kind of series, and the parameters that it adds to the model.
///
/// A size that is not stated has a name: sd, scale or dispersion. The loss estimates it by itself,
/// which costs the search nothing, unless the study sets it or says anything else of that name. It
/// is then a parameter like any other.
class NoisePlan {
 public:
  /// Completes `choices`, where one name stands for the sizes of several series.
  NoisePlan(const Specification& spec, const std::vector<Observation>& observations,
            Choices& choices);

  struct Kind {
    NoiseModel model;
    std::string name;  ///< of its size, unless that is stated
    std::optional<Formula> size;
    bool is_implied =
        false;  ///< whether the study leaves its size to be estimated, and says no more
  };

  [[nodiscard]] const std::vector<Kind>& kinds() const { return kinds_; }

  /// Returns what the model lacks, with first guesses that suit `rows`.
  [[nodiscard]] std::vector<Quantity> quantities(const Rows& rows) const;

 private:
  void name_size(const std::vector<Observation>& observations, std::size_t k, bool is_own,
                 Choices& choices);
  void adopt_names_in(const Formula& size, NoiseFamily family, Choices& choices);

  const ModelDefinition& model_;
  Names taken_;  ///< by what the study sets in the model
  bool frees_sizes_;
  std::vector<Kind> kinds_;
  std::vector<Quantity> adopted_;
};

/// Drops what is said of quantities that only the noise has, for jobs that have no data.
void drop_noise_choices(Specification& spec);

}  // namespace fracalib
