// The kernel of the Caputo derivative of order a, which is t^(a-1) / Gamma(a).

#include <cmath>

#include "solver/kernel.hpp"
#include "solver/radau.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

using std::numbers::pi;

// This is the logarithm of the ratio between two levels of the lattice.
constexpr double kLevel = std::numbers::ln2 / 2;
// This is the spectral radius of A at order 1. At order a it is close to this to the power a.
constexpr double kClassicalRadius = 0.1;

// Row j holds the Lagrange polynomial of node j in powers of L / L_slowest. Node 7 is 0.
Block tail_polynomials(int stride) {
  Lanes nodes{};
  for (std::size_t j = 0; j < kTailModes; ++j)
    nodes[j] = lattice_value(stride * static_cast<int>(j));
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
}

class CaputoKernel final : public Kernel {
 public:
  explicit CaputoKernel(double order)
      : Kernel(order, order == 1 ? kClassicalRadius : std::pow(kClassicalRadius, order)),
        deficit_(1 - order) {
    Radau::rule().fractional_integral(order, unscaled_, by_order_);
  }

  void scale_to(double length) override {
    gain_ = order() == 1 ? length : std::pow(length, order());
    vectorized([&]<class V>() {
      for (std::size_t j = 0; j < kLanes; ++j) (V(unscaled_[j]) * gain_).store(local_[j]);
    });
  }

 private:
  void add_modes(const ModeGrid& grid, std::size_t blocks) override {
    const bool is_first = modes_.weights.empty();
    if (is_first) {
      sine_ = std::sin(pi * deficit_) / pi;
      cosine_ = std::cos(pi * deficit_);
    }
    blocks = std::max<std::size_t>(blocks, kLanes / grid.stride);  // most solves need as many
    modes_.weights.reserve(blocks);
    modes_.derivatives.reserve(blocks);
    const double spacing = kLevel * grid.stride;
    const double ratio = std::exp(deficit_ * spacing);
    while (modes_.weights.size() < blocks) {
      double log_rate = kLevel * grid.level(modes_.weights.size() * kLanes);
      double power = spacing * std::exp(deficit_ * log_rate);
      Lanes& weight = modes_.weights.emplace_back();
      Lanes& derivative = modes_.derivatives.emplace_back();
      for (std::size_t k = 0; k < kLanes; ++k, log_rate += spacing, power *= ratio) {
        weight[k] = sine_ * power;
        derivative[k] = -(cosine_ + sine_ * log_rate) * power;
      }
    }
    if (is_first) fold_slow_tail(grid);
  }

  // The moments of the endless slow tail are geometric series. As the order tends to 1 the zeroth
  // tends to 1 and the rest to 0, so the limit is the classical equation, with a finite derivative.
  void fold_slow_tail(const ModeGrid& grid) {
    auto& [constant, constant_derivative, weights, derivatives] = modes_;
    const double spacing = kLevel * grid.stride;
    const double log_rate = kLevel * grid.slowest;
    const double power = std::exp(deficit_ * log_rate);
    Lanes moments;
    Lanes by_deficit;
    for (std::size_t m = 0; m < kLanes; ++m) {
      const double series = 1 / std::expm1(spacing * (deficit_ + static_cast<double>(m)));
      const double unit = spacing * power * series;
      moments[m] = sine_ * unit;
      by_deficit[m] = (cosine_ + sine_ * (log_rate - spacing * (1 + series))) * unit;
    }
    if (deficit_ < 1e-4) {  // where the formula is 0/0, or cancels
      if (deficit_ == 0) moments[0] = 1;
      const double curvature = pi * pi / 3 + spacing * spacing / 12;
      by_deficit[0] = moments[0] * (log_rate - spacing / 2 - curvature * deficit_);
    }
    static const std::array<Block, 2> by_stride = {tail_polynomials(1), tail_polynomials(2)};
    const Block& polynomials = by_stride[grid.stride - 1];
    for (std::size_t j = 0; j < kTailModes; ++j) {
      weights[0][j] += dot(polynomials[j], moments);
      derivatives[0][j] -= dot(polynomials[j], by_deficit);
    }
    constant = deficit_ == 0 ? 1 : dot(polynomials[kTailModes], moments);
    constant_derivative = -dot(polynomials[kTailModes], by_deficit);
  }

  Block unscaled_{};  // A, the local block of a step of length 1
  double deficit_;    // 1 - order
  double sine_ = 0;
  double cosine_ = 1;
};

}  // namespace

std::shared_ptr<Kernel> make_caputo_kernel(double order) {
  return std::allocate_shared<CaputoKernel>(QuickAligned<CaputoKernel>(), order);
}

}  // namespace fracalib
