#pragma once

#include <memory>

#include "analysis/curve_reader.hpp"
#include "analysis/next_generation.hpp"

namespace fracalib {

enum class Edge { kStart, kEnd };

/// Functions of the inputs: R0, the model's `derived` entries, and the user's. Those that read the
/// curve need solves, so a caller says which are `wanted`. Threads may share it.
class DerivedValues {
 public:
  /// The axes of `inputs` have the model's names.
  DerivedValues(const ModelDefinition& model, Space inputs, const std::vector<Formula>& extra,
                const CurveSetting& setting);

  [[nodiscard]] const Names& names() const { return names_; }

  /// One that has no value is NaN.
  [[nodiscard]] Vector values(const Vector& inputs, const Indices& wanted) const;
  [[nodiscard]] Vector values(const Vector& inputs) const {
    return values(inputs, first_indices(names_.size()));
  }
  /// Returns a list for each wanted value, with its derivative by each coordinate of the inputs.
  [[nodiscard]] std::vector<Vector> slopes(const Vector& point, const Indices& wanted) const;

  [[nodiscard]] bool reads_curve(std::size_t index) const { return !needs_[index].empty(); }
  /// If a value is a peak_time() and no more, the span in which that is sought.
  [[nodiscard]] std::optional<Interval> span_of_time(std::size_t index) const;
  /// If it uses a peak that is only an edge of that span, which one.
  [[nodiscard]] std::optional<Edge> peak_on_edge(const Vector& inputs, std::size_t index) const;
  /// Why a reading that it uses has no value; empty if all have one.
  [[nodiscard]] std::string failure(const Vector& inputs, std::size_t index) const;

 private:
  /// Gives a reading, from its index and its time.
  using Read = std::function<double(std::size_t, double)>;

  [[nodiscard]] Vector evaluate(Vector inputs, const Indices& wanted, const Read& read) const;

  Space inputs_;
  Names names_;
  std::shared_ptr<const NextGeneration> next_generation_;
  bool has_generation_time_ = false;
  std::vector<CurveReader> readers_;
  std::vector<Indices> needs_;  ///< by value, the readings that it uses, ascending
  std::vector<bool> is_peak_time_;
  Tape tape_;  ///< from the inputs, R0 and the readings, to the values and each reading's time
};

/// Returns the value of each of the model's quantities; NaN for one that varies in time.
Vector quantity_values(const ModelDefinition& model, const Names& inputs = {},
                       const Vector& values = {});

}  // namespace fracalib
