#pragma once

#include <functional>
#include <unordered_map>

#include "expression/syntax.hpp"

namespace fracalib {

/// A number that is read off a model's curve: peak(X), peak_time(X) or at(X, TIME).
struct CurveReading {
  enum class Kind { kPeak, kPeakTime, kAt };

  Kind kind = Kind::kAt;
  SyntaxPtr subject;
  bool is_increase = false;  ///< whether X is increase(subject)
  SyntaxPtr time;            ///< for at(). It may use earlier readings.
  Location location;
};

/// Takes the readings out of expressions, and leaves a name in the place of each.
class Readings {
 public:
  /// The model time of a year, month and day.
  using DateReader = std::function<double(int, int, int, const Location&)>;

  explicit Readings(DateReader time_of) : time_of_(std::move(time_of)) {}

  SyntaxPtr take_from(const SyntaxPtr& expression);

  std::vector<CurveReading> list;
  Names names;  ///< one for each, which no user's name can equal

 private:
  SyntaxPtr take(const Syntax& call);

  DateReader time_of_;
  std::unordered_map<SyntaxPtr, SyntaxPtr> done_;
};

}  // namespace fracalib
