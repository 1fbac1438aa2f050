#include "objective/rows.hpp"

namespace fracalib {

void Rows::append(const Rows& other, std::size_t series) {
  const auto copy = [&](auto& to, const auto& from) {
    to.insert(to.end(), from.data() + other.starts[series], from.data() + other.starts[series + 1]);
  };
  copy(observed, other.observed);
  copy(weights, other.weights);
  copy(times, other.times);
  copy(lines, other.lines);
  starts.push_back(size());
  kinds.push_back(other.kinds[series]);
  source = other.source;
  counts_are_means = other.counts_are_means;
}

}  // namespace fracalib
