#pragma once

#include "solver/modes.hpp"

namespace fracalib {

/// What one step does to each block of eight modes.
struct StepFactors {
  /// Returns exp(-L h c) for each mode, at the nodes c.
  [[nodiscard]] const Lanes* at_nodes(std::size_t block) const { return decays + first_of(block); }
  /// Across the modes: row 0 is exp(-L h), and row 1 + j the moment of Lagrange polynomial j.
  [[nodiscard]] const double* row(std::size_t index, std::size_t block) const {
    return rows + index * row_length + first_of(block);
  }

  // Modes too slow for the table do nothing in a step, and nor do its first eight.
  [[nodiscard]] std::size_t first_of(std::size_t block) const {
    return static_cast<std::size_t>(std::max(offset + static_cast<int>(block * kLanes), 0));
  }

  const Lanes* decays = nullptr;
  const double* rows = nullptr;
  std::size_t row_length = 0;
  int offset = 0;
};

/// The factors of modes whose products L h rise from `first` by `stride` levels at a time.
class FactorTable {
 public:
  FactorTable(double first, int stride, std::size_t count);
  /// The rows take far longer than the decays, and a solve's last step needs none.
  void fill_rows();
  /// The table's size must be even.
  [[nodiscard]] FactorTable every_other(std::size_t first) const;

  [[nodiscard]] std::size_t size() const { return decays_.size(); }
  [[nodiscard]] StepFactors from(int offset) const {
    return {decays_.data(), rows_.data(), size(), offset};
  }

 private:
  double first_;
  int stride_;
  LaneVector decays_;
  Vector rows_;
};

/// Finds a step's factors in the tables, or works them out. They are valid until the next call.
class ModeFactors {
 public:
  enum class Need { kDecays, kAll };

  explicit ModeFactors(const ModeGrid& grid) : grid_(grid) {}

  StepFactors of(const StepSize& step, std::size_t blocks, Need need);

 private:
  struct OddStep {
    double length;
    FactorTable table;
  };

  ModeGrid grid_;
  std::vector<OddStep> recent_;  ///< since the same few recur between knots
};

}  // namespace fracalib
