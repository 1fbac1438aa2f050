#pragma once

#include <memory>

#include "objective/penalty.hpp"
#include "objective/space.hpp"

namespace fracalib {

class DerivedValues;

/// The derivatives of a function that depends on only some of the coordinates.
struct Gradient {
  Indices axes;
  Vector slopes;
};

/// Some of the derived values of one group.
struct DerivedSet {
  std::shared_ptr<const DerivedValues> function;
  Indices axes;  ///< of its inputs
  Indices kept;  ///< of its results
  std::string group;
};

/// All that gets an interval: the free parameters, then the derived values. Threads may share it.
class Quantities {
 public:
  Quantities(Space space, std::vector<DerivedSet> sets);

  [[nodiscard]] const Space& space() const { return space_; }
  /// Returns the quantities with their names, and no values yet.
  [[nodiscard]] const std::vector<Parameter>& list() const { return list_; }

  [[nodiscard]] Vector values(const Vector& point) const;
  [[nodiscard]] std::vector<Gradient> gradients(const Vector& point) const;

  /// Returns the set of a derived value, and which result of the set's function it is.
  [[nodiscard]] std::pair<const DerivedSet*, std::size_t> place_of(std::size_t index) const;

  /// Returns a prior on one of them. It may outlive this.
  [[nodiscard]] Penalty penalty(std::size_t index, const Prior& prior) const;

 private:
  Space space_;
  std::vector<DerivedSet> sets_;
  std::vector<Parameter> list_;
};

/// NAME[group], or NAME if there is no group.
std::string label_of(const std::string& name, const std::string& group);
/// Returns the name without its group.
std::string plain_name(const Parameter& parameter);

}  // namespace fracalib
