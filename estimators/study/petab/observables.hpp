#pragma once

#include "study/petab/draft.hpp"

namespace fracalib::petab {

/// Sorts measurements into kinds of series: an observable, with its placeholders filled in one way.
/// Each becomes an output of the draft's model, and an observation of its cases.
class Observables {
 public:
  Observables(Draft& draft, const Tsv& table);

  struct Sorted {
    std::size_t kind = 0;
    /// This is the size of the noise, where that is a number. Rows that differ only in it stay one
    /// series.
    double size = kNaN;
  };
  Sorted sort(const Row& measurement);

  /// Returns the observable of each kind.
  [[nodiscard]] const Names& ids() const { return ids_; }

 private:
  /// The text for each placeholder.
  using Overrides = std::map<std::string, std::string>;

  [[nodiscard]] const Row& observable_of(const Cell& id) const;
  void add_overrides(const Row& observable, const Cell& given, Overrides& overrides) const;
  Formula translated(const Cell& formula, const Overrides& overrides,
                     const std::string& itself = "");
  std::string output_for(const Row& observable, const Overrides& overrides);
  void add_kind(const Row& observable, const std::string& output, const Overrides& overrides,
                bool has_known_size);

  Draft& draft_;
  std::map<std::string, const Row*> rows_;
  std::map<Names, std::string> outputs_;  ///< by id and formula
  std::map<Names, std::size_t> kinds_;    ///< by output and noise
  Names being_defined_;
  Names ids_;
};

}  // namespace fracalib::petab
