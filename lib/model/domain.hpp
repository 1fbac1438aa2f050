#pragma once

#include "model/definition.hpp"
#include "model/time_scale.hpp"
#include "support/vector.hpp"

namespace fracalib {

/// Returns the parts of [from, to] on which the model has a value.
std::vector<Interval> domain_of(const ModelDefinition& model, double from, double to);

/// Times that show those parts well: each isolated point, and about `count` along the intervals.
Vector times_across(const std::vector<Interval>& domain, std::size_t count);

}  // namespace fracalib
