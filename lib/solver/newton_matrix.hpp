#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "expression/tape.hpp"

namespace fracalib {

/// Which blocks of the Newton matrix are ever non-zero, and an order of elimination that keeps
/// them few. There is one 8 x 8 block for each pair of states.
struct Elimination {
  /// It takes those entries of the Jacobian that are `chosen`, by their places in it.
  Elimination(std::size_t states, const std::vector<Partial>& jacobian, Indices chosen);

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
  Indices places;
  std::vector<Entry> partials;  ///< the row and the block of each of those
  std::size_t block_count;
};

/// How the Newton matrix of one system is solved. Threads may share it.
///
/// Where many groups all infect one another, the Jacobian has many dense rows, whose elimination
/// costs the cube of their number. But that coupling is weak, since no step is long beside the time
/// of an infection. So it is left out of the factors, and brought back by iteration.
class BlockPattern {
 public:
  BlockPattern(std::size_t states, const std::vector<Partial>& jacobian);

  /// A dense row, with the columns and the places of its entries off the diagonal.
  struct Coupling {
    std::uint32_t row = 0;
    std::vector<std::pair<std::uint32_t, std::uint32_t>> entries;
  };
  [[nodiscard]] const std::vector<Coupling>& couplings() const { return couplings_; }
  [[nodiscard]] const Elimination& without_couplings() const { return without_couplings_; }
  /// This is worked out when it is first needed.
  [[nodiscard]] const Elimination& whole() const;

 private:
  std::vector<Partial> jacobian_;
  std::vector<Coupling> couplings_;
  Elimination without_couplings_;
  mutable std::once_flag once_;
  mutable std::unique_ptr<const Elimination> whole_;
};

/// The matrix I - h^a A J of a collocation step, factorised by blocks.
///
/// It does not pivot. That keeps the pattern fixed and the result independent of the states' units;
/// a step that it fails on is retried shorter, where the matrix is near the identity.
class NewtonMatrix {
 public:
  explicit NewtonMatrix(const BlockPattern& pattern) : pattern_(pattern) {}

  /// `integrals[i]` is h^a A for state i; `jacobian` holds the entries at the nodes. Both must last
  /// until the last `solve`.
  void factorize(const std::vector<const Block*>& integrals, const LaneVector& jacobian);

  /// Solves in place, for `count` right-hand sides of one entry per state.
  void solve(Lanes* sides, std::size_t count);

 private:
  void factorize_by(const Elimination& elimination);
  void substitute(Lanes* sides, std::size_t count) const;
  bool solve_with_couplings(Lanes* side);

  const BlockPattern& pattern_;
  const Elimination* elimination_ = nullptr;  ///< that `blocks_` hold
  const std::vector<const Block*>* integrals_ = nullptr;
  const LaneVector* jacobian_ = nullptr;
  AlignedVector<Block> blocks_;
};

}  // namespace fracalib
