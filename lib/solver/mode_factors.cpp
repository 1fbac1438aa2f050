#include "solver/mode_factors.hpp"

#include <cmath>

#include "solver/radau.hpp"

namespace fracalib {
namespace {

constexpr int kLowestTabulated = -128;
constexpr int kTabulatedLevels = 224;
constexpr std::size_t kOddStepsKept = 12;

const FactorTable& fine_table() {
  static const FactorTable instance = [] {
    FactorTable table(lattice_value(kLowestTabulated), 1, kTabulatedLevels);
    table.fill_rows();
    return table;
  }();
  return instance;
}

const FactorTable& coarse_table(int parity) {
  static const std::array instances = {fine_table().every_other(0), fine_table().every_other(1)};
  return instances[parity];
}

}  // namespace

// Two levels double an exponent. Squaring the exponential would double its error too, so it is
// exp(-x) - 1 that is carried.
FactorTable::FactorTable(double first, int stride, std::size_t count)
    : first_(first), stride_(stride), decays_(count) {
  const Lanes& nodes = Radau::rule().nodes;
  const auto octave = static_cast<std::size_t>(2 / stride);
  for (std::size_t k = 0; k < octave; ++k) {
    Lanes less_one;
    for (std::size_t j = 0; j < kLanes; ++j)
      less_one[j] = std::expm1(-first * lattice_value(static_cast<int>(k)) * nodes[j]);
    for (std::size_t mode = k; mode < count; mode += octave) {
      for (std::size_t j = 0; j < kLanes; ++j) {
        decays_[mode][j] = 1 + less_one[j];
        less_one[j] *= 2 + less_one[j];
      }
    }
  }
}

void FactorTable::fill_rows() {
  if (!rows_.empty()) return;
  rows_.resize((1 + kLanes) * size());
  for (std::size_t k = 0; k < size(); ++k) {
    const double product = first_ * lattice_value(stride_ * static_cast<int>(k));
    rows_[k] = product > 45 ? 0 : std::exp(-product);
    const Lanes moments = Radau::rule().exponential_moments(product);
    for (std::size_t j = 0; j < kLanes; ++j) rows_[(1 + j) * size() + k] = moments[j];
  }
}

FactorTable FactorTable::every_other(std::size_t first) const {
  FactorTable half(first_ * lattice_value(static_cast<int>(first)), 2 * stride_, 0);
  half.decays_.resize(size() / 2);
  half.rows_.resize(rows_.size() / 2);
  for (std::size_t k = 0; k < half.decays_.size(); ++k) half.decays_[k] = decays_[first + 2 * k];
  for (std::size_t k = 0; k < half.rows_.size(); ++k) half.rows_[k] = rows_[first + 2 * k];
  return half;
}

[[gnu::noinline]] StepFactors ModeFactors::of(const StepSize& step, std::size_t blocks, Need need) {
  const std::size_t count = blocks * kLanes;
  const int first = grid_.slowest + step.level - kLowestTabulated;
  if (step.on_lattice && first + grid_.stride * static_cast<int>(count) <= kTabulatedLevels) {
    return grid_.stride == 1 ? fine_table().from(first) : coarse_table(first & 1).from(first >> 1);
  }
  auto known = std::find_if(recent_.begin(), recent_.end(), [&](const OddStep& other) {
    return std::abs(other.length - step.length) <= 1e-13 * step.length &&
           other.table.size() >= count;
  });
  if (known == recent_.end()) {
    if (recent_.size() == kOddStepsKept) recent_.erase(recent_.begin());
    const double product = lattice_value(grid_.slowest) * step.length;
    known = recent_.insert(recent_.end(), {step.length, {product, grid_.stride, count}});
  }
  if (need == Need::kAll) known->table.fill_rows();
  return known->table.from(0);
}

}  // namespace fracalib
