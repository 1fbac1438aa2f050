#pragma once

#include <cstddef>

/// Sizes past which input is refused rather than left to exhaust time or memory.
/// docs/limits.md lists them for users.
namespace fracalib::limits {

constexpr std::size_t kMebibyte = std::size_t{1} << 20;

constexpr std::size_t kDataFileBytes = 65536 * kMebibyte;
constexpr std::size_t kLineBytes = 16 * kMebibyte;
constexpr std::size_t kColumns = 100'000;
constexpr std::size_t kRowsKept = 20'000'000;
constexpr std::size_t kCellsKept = 400'000'000;
constexpr int kCountedSpan = 100'000;
constexpr std::size_t kHeldBytes = 512 * kMebibyte;  ///< of what cannot be streamed
/// A packed file may grow to `kHeldBytes`, or by this factor. Real tables grow by 5 to 50.
constexpr std::size_t kUnpackingFactor = 256;
constexpr std::size_t kTomlBytes = 4 * kMebibyte;
constexpr std::size_t kSbmlBytes = 64 * kMebibyte;
constexpr int kXmlDepth = 250;
constexpr std::size_t kExpandedOperations = 1'000'000;  ///< in calls of an SBML file's functions
constexpr std::size_t kPetabRows = 200'000;
constexpr std::size_t kPetabSeries = 5'000;
constexpr int kNesting = 100;
constexpr int kExpressionDepth = 2'000;
constexpr std::size_t kTermsOfRate = 10'000;  ///< of a state that people stay in for a time
constexpr std::size_t kStates = 500;
constexpr std::size_t kAdaptiveSteps = 200'000;
constexpr std::size_t kEvents = 100'000;  ///< in one solve
constexpr std::size_t kSwitchSearchParts = 1'000'000;
constexpr std::size_t kSlidingSurfaces = 6;
constexpr std::size_t kFixedSteps = 5'000'000;
constexpr std::size_t kTimeScalePoints = 1'000'000;
constexpr std::size_t kOutputTimes = 10'000'000;
constexpr std::size_t kGridPoints = 10'000'000;
constexpr std::size_t kSweepPoints = 100'000;
constexpr std::size_t kKnots = 2000;
constexpr std::size_t kOrigins = 100'000;
constexpr std::size_t kFreeValues = 12'000;
constexpr std::size_t kSampledValues = 1'000;
constexpr std::size_t kDrawnNumbers = 100'000'000;

}  // namespace fracalib::limits
