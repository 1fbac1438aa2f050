#pragma once

#include "jobs/search.hpp"

namespace fracalib {

/// Refuses a posterior that cannot be sampled, such as an improper one. Returns a better optimum
/// if it meets one on the way.
std::optional<Outcome> require_posterior(const Optimum& optimum);

/// Gives every estimate the summaries of its draws. With too few, as after an early stop, there is
/// no method in `uncertainty`.
void sample_posterior(const Found& found, const Optimum& optimum, Uncertainty& uncertainty);

}  // namespace fracalib
