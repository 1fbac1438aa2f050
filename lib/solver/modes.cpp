#include "solver/modes.hpp"

namespace fracalib {
namespace {

// The trapezoidal rule in log L is good to about 1e-12 on every level, and 1e-6 on every other one.
constexpr double kCoarseTolerance = 2e-5;

// A mode is dead once L h exceeds 2^10.5: it falls to 1e-14 by the first node. For a coarse rule,
// 1e-7 will do.
constexpr int kDeadLevel = 21;
constexpr int kCoarseDeadLevel = 19;

}  // namespace

// The fastest interpolating mode has L t at most 1/2, or 8 on a coarse grid. Interpolation then
// errs by less than the rule does.
ModeGrid::ModeGrid(double horizon, double tolerance)
    : stride(tolerance >= kCoarseTolerance ? 2 : 1),
      slowest(lattice_level((stride == 1 ? 0.5 : 8) / horizon) -
              stride * static_cast<int>(kTailModes - 1)) {}

std::size_t ModeGrid::live_blocks(const StepSize& step) const {
  const int levels = (stride == 1 ? kDeadLevel : kCoarseDeadLevel) - step.level - slowest;
  return blocks_for(static_cast<std::size_t>(std::max(stride == 1 ? levels : (levels + 1) / 2, 1)));
}

}  // namespace fracalib
