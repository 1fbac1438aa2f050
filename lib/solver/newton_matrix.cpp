#include "solver/newton_matrix.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "solver/work.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

constexpr Block filled(double diagonal, double elsewhere) {
  Block block{};
  for (std::size_t j = 0; j < kLanes; ++j) {
    for (std::size_t i = 0; i < kLanes; ++i) block[j][i] = i == j ? diagonal : elsewhere;
  }
  return block;
}

constexpr Block kIdentity = filled(1, 0);
constexpr Block kOffDiagonal = filled(0, 1);

// Gauss-Jordan elimination on columns. Masks stand in for writes to single entries.
template <class V>
void invert(Block& block) {
  std::array<V, kLanes> columns;
  std::copy(block.begin(), block.end(), columns.begin());
#pragma GCC unroll 8
  for (std::size_t p = 0; p < kLanes; ++p) {
    const V mask = kOffDiagonal[p];
    const V pivot = (columns[p] * mask + kIdentity[p]) * (1 / columns[p][p]);
#pragma GCC unroll 8
    for (std::size_t c = 0; c < kLanes; ++c) {
      columns[c] = c == p ? pivot : columns[c] * mask - pivot * columns[c][p];
    }
  }
  for (std::size_t c = 0; c < kLanes; ++c) columns[c].store(block[c]);
}

}  // namespace

BlockPattern::BlockPattern(std::size_t states, const std::vector<Partial>& jacobian)
    : block_count(states) {
  // A line lists the blocks off the diagonal that are not yet eliminated.
  using Line = std::map<std::uint32_t, std::uint32_t>;
  std::vector<Line> rows(states);
  std::vector<Line> columns(states);
  std::vector<bool> is_identity(states, true);
  const auto block_at = [&](std::uint32_t row, std::uint32_t column) {
    if (row == column) {
      is_identity[row] = false;
      return row;
    }
    const auto [entry, added] = rows[row].try_emplace(column, block_count);
    if (added) columns[column][row] = static_cast<std::uint32_t>(block_count++);
    return entry->second;
  };
  for (const Partial& partial : jacobian) {
    partials.push_back({partial.row, block_at(partial.row, partial.column)});
  }

  std::vector<std::uint32_t> left(states);
  std::iota(left.begin(), left.end(), 0);
  while (!left.empty()) {
    const auto cheapest = std::min_element(left.begin(), left.end(), [&](auto a, auto b) {
      return rows[a].size() * columns[a].size() < rows[b].size() * columns[b].size();
    });
    Pivot& pivot = pivots.emplace_back();
    pivot.state = *cheapest;
    pivot.is_identity = is_identity[pivot.state];
    left.erase(cheapest);
    for (const auto& [row, block] : columns[pivot.state]) {
      pivot.below.push_back({row, block});
      rows[row].erase(pivot.state);
    }
    for (const auto& [column, block] : rows[pivot.state]) {
      pivot.right.push_back({column, block});
      columns[column].erase(pivot.state);
      for (const Entry& below : pivot.below) pivot.updated.push_back(block_at(below.state, column));
    }
  }
}

void NewtonMatrix::factorize(const std::vector<const Block*>& integrals,
                             const LaneVector& jacobian) {
  ++work_of_thread().factorizations;
  vectorized([&]<class V>() {
    const std::size_t states = integrals.size();
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      for (std::size_t c = 0; c < kLanes; ++c) {
        (b < states ? V(kIdentity[c]) : V()).store(blocks_[b][c]);
      }
    }
    for (std::size_t k = 0; k < jacobian.size(); ++k) {
      Block& block = blocks_[pattern_.partials[k].block];
      const Block& integral = *integrals[pattern_.partials[k].state];
      const Lanes& slope = jacobian[k];
      for (std::size_t c = 0; c < kLanes; ++c) {
        (V(block[c]) - V(integral[c]) * slope[c]).store(block[c]);
      }
    }

    for (const auto& pivot : pattern_.pivots) {
      Block& inverse = blocks_[pivot.state];
      if (!pivot.is_identity) invert<V>(inverse);
      auto updated = pivot.updated.begin();
      for (const auto& right : pivot.right) {
        Block& upper = blocks_[right.block];
        if (!pivot.is_identity) {
          for (Lanes& column : upper) V::product(inverse, column).store(column);
        }
        for (const auto& below : pivot.below) {
          Block& target = blocks_[*updated++];
          for (std::size_t c = 0; c < kLanes; ++c) {
            (V(target[c]) - V::product(blocks_[below.block], upper[c])).store(target[c]);
          }
        }
      }
    }
  });
}

void NewtonMatrix::solve(Lanes* sides, std::size_t count) const {
  vectorized([&]<class V>() {
    const std::size_t states = pattern_.pivots.size();
    Lanes* const end = sides + count * states;
    const auto subtract = [&](std::size_t target, std::size_t block, std::size_t source) {
      for (Lanes* x = sides; x != end; x += states) {
        (V(x[target]) - V::product(blocks_[block], x[source])).store(x[target]);
      }
    };
    for (const auto& pivot : pattern_.pivots) {
      for (Lanes* x = sides; x != end && !pivot.is_identity; x += states) {
        V::product(blocks_[pivot.state], x[pivot.state]).store(x[pivot.state]);
      }
      for (const auto& below : pivot.below) subtract(below.state, below.block, pivot.state);
    }
    for (std::size_t k = states; k-- > 0;) {
      const auto& pivot = pattern_.pivots[k];
      for (const auto& right : pivot.right) subtract(pivot.state, right.block, right.state);
    }
  });
}

}  // namespace fracalib
