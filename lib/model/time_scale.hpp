#pragma once

#include <string_view>
#include <vector>

#include "expression/syntax.hpp"

namespace fracalib {

/// A closed interval; a point if its ends are equal.
struct Interval {
  double from = 0;
  double to = 0;
};

/// Whether two times differ only by rounding, as 0.1 * 3 and 0.3 do.
bool same_time(double a, double b);

/// A closed set of times: a union of intervals, points, and sequences of either.
class TimeScale {
 public:
  static TimeScale parse(std::string_view text, const Location& where);

  /// Returns the disjoint pieces in ascending order, from time 0 to at least `horizon`, or to the
  /// scale's end. Near a limit point, where jumps no longer matter, one interval stands for the
  /// rest.
  [[nodiscard]] std::vector<Interval> pieces(double horizon) const;

 private:
  // [from(n), to(n)] for whole n from `first` to `last`. A single piece does not use n.
  struct Term {
    SyntaxPtr from;
    SyntaxPtr to;
    std::string index;
    double first = 0;
    double last = 0;
  };

  void parse_term(std::string_view text);
  void parse_index(std::string_view text, Term& term) const;
  [[nodiscard]] Term parse_piece(std::string_view text) const;
  void enumerate(const Term& term, double horizon, std::vector<Interval>& pieces) const;

  Location where_;
  std::vector<Term> terms_;
};

/// Whether `time` lies in one of the ascending `pieces`.
bool covers(const std::vector<Interval>& pieces, double time);

}  // namespace fracalib
