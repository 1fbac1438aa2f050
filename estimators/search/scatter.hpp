#pragma once

#include "search/multistart.hpp"
#include "search/starts.hpp"

namespace fracalib {

/// The global stage. It adds runs to `estimate` until they have long stopped improving on it.
void scatter(const LocalSearch& local, StartSampler& sampler, Estimate& estimate);

}  // namespace fracalib
