#pragma once

namespace fracalib {

/// Bits, so that an option can name the commands that take it.
enum Command : unsigned {
  kFit = 1,
  kSweep = 2,
  kCompare = 4,
  kBatch = 8,
  kSimulate = 16,
  kAnalyze = 32,
  kData = 64,
  kReproduce = 128,
  kList = 256,
  kBacktest = 512,
  kScenarios = 1024,
  kSensitivity = 2048,
  kControl = 4096,
};

}  // namespace fracalib
