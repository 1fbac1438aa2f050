#pragma once

#include <string>
#include <vector>

namespace fracalib {

struct Tick {
  double value;
  std::string label;
};

/// An axis: a range with round ticks.
struct Scale {
  /// With `rounds_ends`, the range grows to the nearest ticks.
  static Scale linear(double low, double high, int most_ticks, bool rounds_ends);
  static Scale logarithmic(double low, double high);
  static Scale dates(double low, double high);

  /// From 0 at `low` to 1 at `high`.
  [[nodiscard]] double share(double value) const;

  double low = 0;
  double high = 1;
  bool is_logarithmic = false;
  std::vector<Tick> ticks;
};

}  // namespace fracalib
