#pragma once

#include <cstdint>
#include <vector>

#include "expression/tape.hpp"

namespace fracalib {

/// Which blocks of the Newton matrix are ever non-zero, and an order of elimination that keeps
/// them few. There is one 8 x 8 block for each pair of states.
struct BlockPattern {
  BlockPattern(std::size_t states, const std::vector<Partial>& jacobian);

  struct Entry {
    std::uint32_t state;
    std::uint32_t block;
  };
  struct Pivot {
    std::uint32_t state = 0;  ///< also the index of its diagonal block
    bool is_identity = true;
    std::vector<Entry> below;
    std::vector<Entry> right;
    std::vector<std::uint32_t> updated;  ///< for each of `right`, for each of `below`
  };

  std::vector<Pivot> pivots;
  std::vector<Entry> partials;  ///< the row and the block of each entry of the Jacobian
  std::size_t block_count;
};

/// The matrix I - h^a A J of a collocation step, factorised by blocks.
///
/// It does not pivot. That keeps the pattern fixed and the result independent of the states' units;
/// a step that it fails on is retried shorter, where the matrix is near the identity.
class NewtonMatrix {
 public:
  explicit NewtonMatrix(const BlockPattern& pattern)
      : pattern_(pattern), blocks_(pattern.block_count) {}

  /// `integrals[i]` is h^a A for state i; `jacobian` holds the entries at the nodes.
  void factorize(const std::vector<const Block*>& integrals, const LaneVector& jacobian);

  /// Solves in place, for `count` right-hand sides of one entry per state.
  void solve(Lanes* sides, std::size_t count) const;

 private:
  const BlockPattern& pattern_;
  AlignedVector<Block> blocks_;
};

}  // namespace fracalib
