#include "model/domain.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {

std::vector<Interval> domain_of(const ModelDefinition& model, double from, double to) {
  if (model.time_scale.empty()) return {{from, to}};
  std::vector<Interval> domain;
  for (const Interval& piece :
       TimeScale::parse(model.time_scale, model.time_scale_location).pieces(to)) {
    if (piece.to >= from && piece.from <= to)
      domain.push_back({std::max(piece.from, from), std::min(piece.to, to)});
  }
  return domain;
}

Vector times_across(const std::vector<Interval>& domain, std::size_t count) {
  Vector times;
  for (const auto& [from, to] : domain) {
    const double share = to > from ? (to - from) / (domain.back().to - domain.front().from) : 0;
    const auto parts = static_cast<std::size_t>(std::ceil(share * static_cast<double>(count)));
    times.push_back(from);
    for (std::size_t k = 1; k <= parts; ++k)
      times.push_back(k == parts ? to
                                 : from + (to - from) * static_cast<double>(k) /
                                              static_cast<double>(parts));
  }
  return times;
}

}  // namespace fracalib
