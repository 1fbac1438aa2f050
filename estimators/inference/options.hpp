#pragma once

#include <array>
#include <string_view>

#include "sampling/options.hpp"
#include "search/options.hpp"

namespace fracalib {

enum class IntervalMethod { kWald, kProfile, kBootstrap, kPosterior, kNone };

constexpr std::array<std::string_view, 5> kIntervalMethods = {"wald", "profile", "bootstrap",
                                                              "posterior", "none"};

constexpr std::string_view name_of(IntervalMethod method) {
  return kIntervalMethods[static_cast<std::size_t>(method)];
}

struct InferenceOptions {
  IntervalMethod method = IntervalMethod::kWald;
  double level = 0.95;
  std::size_t replicates = 1000;
  SearchOptions search;  ///< of refits; its seed is that of every draw
  ChainOptions chains;
};

}  // namespace fracalib
