#pragma once

#include "objective/prior.hpp"
#include "support/errors.hpp"

namespace fracalib {

/// Reads a text such as gamma(2,10).
Prior parse_prior(const std::string& text, const Location& where);

}  // namespace fracalib
