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

// A row with more entries than this is dense. With fewer such entries in all, factors are quicker.
constexpr std::size_t kEntriesOfSparseRow = 12;
constexpr std::size_t kFewestCouplings = 600;
// The series for the couplings is summed until its terms are this share of the largest so far.
// Terms may grow at first, while a change passes from state to state.
constexpr double kLastTermOfSeries = 1e-11;
constexpr int kTermsToSettle = 12;
constexpr int kMostTerms = 80;

std::vector<BlockPattern::Coupling> couplings_of(std::size_t states,
                                                 const std::vector<Partial>& jacobian) {
  if (jacobian.size() < kFewestCouplings) return {};
  std::vector<BlockPattern::Coupling> rows(states);
  for (std::uint32_t place = 0; place < jacobian.size(); ++place) {
    const auto [row, column, slot] = jacobian[place];
    rows[row].row = row;
    if (row != column) rows[row].entries.emplace_back(column, place);
  }
  std::erase_if(rows, [](const auto& row) { return row.entries.size() <= kEntriesOfSparseRow; });
  std::size_t count = 0;
  for (const auto& row : rows) count += row.entries.size();
  if (count < kFewestCouplings || rows.size() <= kEntriesOfSparseRow) rows.clear();
  return rows;
}

Indices places_outside(const std::vector<BlockPattern::Coupling>& couplings, std::size_t count) {
  std::vector<bool> is_coupling(count);
  for (const auto& coupling : couplings) {
    for (const auto& entry : coupling.entries) is_coupling[entry.second] = true;
  }
  Indices places = first_indices(count);
  std::erase_if(places, [&](std::size_t place) { return is_coupling[place]; });
  return places;
}

}  // namespace

BlockPattern::BlockPattern(std::size_t states, const std::vector<Partial>& jacobian)
    : couplings_(couplings_of(states, jacobian)),
      without_couplings_(states, jacobian, places_outside(couplings_, jacobian.size())) {
  if (!couplings_.empty()) jacobian_ = jacobian;
}

const Elimination& BlockPattern::whole() const {
  if (couplings_.empty()) return without_couplings_;
  std::call_once(once_, [&] {
    whole_ = std::make_unique<Elimination>(without_couplings_.pivots.size(), jacobian_,
                                           first_indices(jacobian_.size()));
  });
  return *whole_;
}

Elimination::Elimination(std::size_t states, const std::vector<Partial>& jacobian, Indices chosen)
    : places(std::move(chosen)), block_count(states) {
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
  for (const std::size_t place : places) {
    const Partial& partial = jacobian[place];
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
  integrals_ = &integrals;
  jacobian_ = &jacobian;
  factorize_by(pattern_.without_couplings());
}

void NewtonMatrix::solve(Lanes* sides, std::size_t count) {
  const std::size_t states = integrals_->size();
  const bool is_whole =
      pattern_.couplings().empty() || elimination_ != &pattern_.without_couplings();
  // For very many sides, the whole factors pay.
  if (!is_whole && count <= pattern_.couplings().size()) {
    for (; count > 0 && solve_with_couplings(sides); --count) sides += states;
    if (count == 0) return;
  }
  if (!is_whole) factorize_by(pattern_.whole());
  substitute(sides, count);
}

// With the factors M and the couplings C, the solution is the sum of (M^-1 C)^k M^-1 b. Returns
// false, and leaves the side as it was, if that does not converge.
bool NewtonMatrix::solve_with_couplings(Lanes* side) {
  const std::size_t states = integrals_->size();
  LaneVector term(side, side + states);
  LaneVector next(states);
  LaneVector sum(states);
  Vector largest(states, std::numeric_limits<double>::min());
  for (int count = 0; count < kMostTerms; ++count) {
    substitute(term.data(), 1);
    const double share = vectorized([&]<class V>() {
      double worst = 0;
      for (std::size_t i = 0; i < states; ++i) {
        const double size = V(term[i]).magnitude().sum();
        largest[i] = std::max(largest[i], size);
        worst = std::isfinite(size) ? std::max(worst, size / largest[i]) : kInfinity;
        (V(sum[i]) + term[i]).store(sum[i]);
        V().store(next[i]);
      }
      if (worst <= kLastTermOfSeries) return worst;
      for (const BlockPattern::Coupling& coupling : pattern_.couplings()) {
        V total;
        for (const auto& entry : coupling.entries)
          total = total + V((*jacobian_)[entry.second]) * term[entry.first];
        Lanes change;
        total.store(change);
        V::product(*(*integrals_)[coupling.row], change).store(next[coupling.row]);
      }
      return worst;
    });
    if (share <= kLastTermOfSeries) {
      std::ranges::copy(sum, side);
      return true;
    }
    if (count >= kTermsToSettle && share > 0.5) break;
    std::swap(term, next);
  }
  return false;
}

void NewtonMatrix::factorize_by(const Elimination& elimination) {
  ++work_of_thread().factorizations;
  elimination_ = &elimination;
  blocks_.resize(elimination.block_count);
  const std::vector<const Block*>& integrals = *integrals_;
  vectorized([&]<class V>() {
    const std::size_t states = integrals.size();
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      for (std::size_t c = 0; c < kLanes; ++c) {
        (b < states ? V(kIdentity[c]) : V()).store(blocks_[b][c]);
      }
    }
    for (std::size_t k = 0; k < elimination.places.size(); ++k) {
      Block& block = blocks_[elimination.partials[k].block];
      const Block& integral = *integrals[elimination.partials[k].state];
      const Lanes& slope = (*jacobian_)[elimination.places[k]];
      for (std::size_t c = 0; c < kLanes; ++c) {
        (V(block[c]) - V(integral[c]) * slope[c]).store(block[c]);
      }
    }

    for (const auto& pivot : elimination.pivots) {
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

void NewtonMatrix::substitute(Lanes* sides, std::size_t count) const {
  const std::vector<Elimination::Pivot>& pivots = elimination_->pivots;
  vectorized([&]<class V>() {
    const std::size_t states = pivots.size();
    Lanes* const end = sides + count * states;
    const auto subtract = [&](std::size_t target, std::size_t block, std::size_t source) {
      for (Lanes* x = sides; x != end; x += states) {
        (V(x[target]) - V::product(blocks_[block], x[source])).store(x[target]);
      }
    };
    for (const auto& pivot : pivots) {
      for (Lanes* x = sides; x != end && !pivot.is_identity; x += states) {
        V::product(blocks_[pivot.state], x[pivot.state]).store(x[pivot.state]);
      }
      for (const auto& below : pivot.below) subtract(below.state, below.block, pivot.state);
    }
    for (std::size_t k = states; k-- > 0;) {
      const auto& pivot = pivots[k];
      for (const auto& right : pivot.right) subtract(pivot.state, right.block, right.state);
    }
  });
}

}  // namespace fracalib
