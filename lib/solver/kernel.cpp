#include "solver/kernel.hpp"

#include <cmath>
#include <numbers>

#include "solver/radau.hpp"

namespace fracalib {
namespace {

using std::numbers::pi;

// The trapezoidal rule in log L with this spacing is good to about 1e-12.
constexpr double kSpacing = std::numbers::ln2 / 2;

// A mode is dead once L h exceeds 2^10.5: it falls to 1e-14 by the first node.
constexpr int kDeadLevel = 21;

// The slower modes are interpolated in L by this many modes, and the one of rate 0.
constexpr std::size_t kTailModes = 7;

constexpr int kLowestTabulated = -128;
constexpr int kHighestTabulated = 96;

void fill_decay_at_nodes(double first_product, std::size_t count, std::vector<Lanes>& decay) {
  decay.resize(count);
  const Lanes& nodes = Radau::rule().nodes;
  for (std::size_t k = 0; k < count; ++k) {
    const double product = first_product * lattice_value(static_cast<int>(k));
    for (std::size_t j = 0; j < kLanes; ++j) {
      const double exponent = product * nodes[j];
      // Squaring doubles the rounding error, so the chain starts afresh every few octaves.
      const bool by_squaring = k >= 2 && k % 12 >= 2;
      decay[k][j] = exponent > 45 ? 0
                    : by_squaring ? decay[k - 2][j] * decay[k - 2][j]
                                  : std::exp(-exponent);
    }
  }
}

ModeFactors::Update fill_update(double first_product, std::size_t count, Vector& storage) {
  storage.resize((1 + kLanes) * count);
  for (std::size_t k = 0; k < count; ++k) {
    const double product = first_product * lattice_value(static_cast<int>(k));
    storage[k] = product > 45 ? 0 : std::exp(-product);
    const Lanes moments = Radau::rule().exponential_moments(product);
    for (std::size_t j = 0; j < kLanes; ++j) storage[(1 + j) * count + k] = moments[j];
  }
  return {storage.data(), storage.data() + count, count};
}

struct Table {
  Table() {
    const std::size_t count = kHighestTabulated - kLowestTabulated;
    fill_decay_at_nodes(lattice_value(kLowestTabulated), count, at_nodes);
    update = fill_update(lattice_value(kLowestTabulated), count, storage);
  }

  std::vector<Lanes> at_nodes;
  Vector storage;
  ModeFactors::Update update{};
};

const Table& table() {
  static const Table instance;
  return instance;
}

// Where the first mode is in the table, or -1.
int table_offset(int slowest, std::size_t blocks, const StepSize& step) {
  const int first = slowest + step.level;
  const bool covered = step.on_lattice && first >= kLowestTabulated &&
                       first + static_cast<int>(blocks * kLanes) <= kHighestTabulated;
  return covered ? first - kLowestTabulated : -1;
}

// Row j holds the Lagrange polynomial of node j in powers of L / L_slowest. Node 7 is 0.
const Block& tail_polynomials() {
  static const Block polynomials = [] {
    Lanes nodes{};
    for (std::size_t j = 0; j < kTailModes; ++j) nodes[j] = lattice_value(static_cast<int>(j));
    Block result{};
    for (std::size_t j = 0; j < kLanes; ++j) {
      Lanes& c = result[j];
      c[0] = 1;
      for (std::size_t m = 0; m < kLanes; ++m) {
        for (std::size_t k = kLanes; m != j && k-- > 0;) {
          c[k] = ((k > 0 ? c[k - 1] : 0) - c[k] * nodes[m]) / (nodes[j] - nodes[m]);
        }
      }
    }
    return result;
  }();
  return polynomials;
}

}  // namespace

double lattice_value(int level) {
  return std::ldexp((level & 1) != 0 ? std::numbers::sqrt2 : 1.0, level >> 1);
}

int lattice_level(double value) {
  int exponent = 0;
  const double mantissa = std::frexp(value, &exponent);
  return 2 * (exponent - 1) + (2 * mantissa >= std::numbers::sqrt2 ? 1 : 0);
}

// With L t at most 1/2 on the interpolating modes, interpolation errs by under 1e-12.
int slowest_level(double horizon) {
  return lattice_level(0.5 / horizon) - static_cast<int>(kTailModes - 1);
}

std::size_t live_blocks(int slowest, const StepSize& step) {
  return blocks_for(static_cast<std::size_t>(std::max(kDeadLevel - step.level - slowest, 1)));
}

KernelWeights::KernelWeights(double order, int slowest)
    : deficit_(1 - order),
      sine_(std::sin(pi * deficit_) / pi),
      cosine_(std::cos(pi * deficit_)),
      slowest_(slowest) {
  extend(1);
  fold_slow_tail();
}

void KernelWeights::extend(std::size_t blocks) {
  if (blocks <= weights.size()) return;
  weights.reserve(blocks);
  derivatives.reserve(blocks);
  const double ratio = std::exp(deficit_ * kSpacing);
  while (weights.size() < blocks) {
    double log_rate = kSpacing * (slowest_ + static_cast<int>(weights.size() * kLanes));
    double power = kSpacing * std::exp(deficit_ * log_rate);
    Lanes& weight = weights.emplace_back();
    Lanes& derivative = derivatives.emplace_back();
    for (std::size_t k = 0; k < kLanes; ++k, log_rate += kSpacing, power *= ratio) {
      weight[k] = sine_ * power;
      derivative[k] = -(cosine_ + sine_ * log_rate) * power;
    }
  }
}

// The moments of the endless slow tail are geometric series. As the order tends to 1 the zeroth
// tends to 1 and the rest to 0, so the limit is the classical equation, with a finite derivative.
void KernelWeights::fold_slow_tail() {
  const double log_rate = kSpacing * slowest_;
  const double power = std::exp(deficit_ * log_rate);
  Lanes moments;
  Lanes by_deficit;
  for (std::size_t m = 0; m < kLanes; ++m) {
    const double series = 1 / std::expm1(kSpacing * (deficit_ + static_cast<double>(m)));
    const double unit = kSpacing * power * series;
    moments[m] = sine_ * unit;
    by_deficit[m] = (cosine_ + sine_ * (log_rate - kSpacing * (1 + series))) * unit;
  }
  if (deficit_ < 1e-4) {  // where the formula is 0/0, or cancels
    if (deficit_ == 0) moments[0] = 1;
    const double curvature = pi * pi / 3 + kSpacing * kSpacing / 12;
    by_deficit[0] = moments[0] * (log_rate - kSpacing / 2 - curvature * deficit_);
  }
  const Block& polynomials = tail_polynomials();
  for (std::size_t j = 0; j < kTailModes; ++j) {
    weights[0][j] += dot(polynomials[j], moments);
    derivatives[0][j] -= dot(polynomials[j], by_deficit);
  }
  constant = deficit_ == 0 ? 1 : dot(polynomials[kTailModes], moments);
  constant_derivative = -dot(polynomials[kTailModes], by_deficit);
}

const Lanes* ModeFactors::decay_at_nodes(int slowest, std::size_t blocks, const StepSize& step) {
  const int offset = table_offset(slowest, blocks, step);
  if (offset >= 0) return table().at_nodes.data() + offset;
  fill_decay_at_nodes(lattice_value(slowest) * step.length, blocks * kLanes, at_nodes_);
  return at_nodes_.data();
}

ModeFactors::Update ModeFactors::update(int slowest, std::size_t blocks, const StepSize& step) {
  const int offset = table_offset(slowest, blocks, step);
  if (offset < 0)
    return fill_update(lattice_value(slowest) * step.length, blocks * kLanes, update_);
  const Update& all = table().update;
  return {all.decay + offset, all.moments + offset, all.stride};
}

}  // namespace fracalib
