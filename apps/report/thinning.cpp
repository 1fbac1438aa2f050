#include "report/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace fracalib {

std::vector<std::size_t> thinned(const Vector& x, const Vector& y, std::size_t bins) {
  std::vector<std::size_t> kept;
  if (x.size() <= 4 * bins) {
    kept.resize(x.size());
    std::iota(kept.begin(), kept.end(), 0);
    return kept;
  }
  double low = kInfinity;
  double high = -kInfinity;
  for (const double value : x) {
    low = std::fmin(low, value);
    high = std::fmax(high, value);
  }
  const double width = (high - low) / static_cast<double>(bins);
  for (std::size_t first = 0, end = 0; first < x.size(); first = end) {
    std::size_t least = first;
    std::size_t greatest = first;
    const auto is_near = [&](std::size_t i) {
      return std::isnan(x[i]) ? !std::isnan(x[first]) : std::abs(x[i] - x[first]) <= width;
    };
    for (end = first + 1; end < x.size() && is_near(end); ++end) {
      if (y[end] < y[least]) least = end;
      if (y[end] > y[greatest]) greatest = end;
    }
    for (const std::size_t index : std::set{first, least, greatest, end - 1}) kept.push_back(index);
  }
  return kept;
}

}  // namespace fracalib
