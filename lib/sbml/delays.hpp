#pragma once

#include <functional>

#include "sbml/document.hpp"
#include "support/errors.hpp"

namespace fracalib::sbml {

/// Returns the rule or the initial assignment that gives an id its value up to time 0, or null.
using EarlyFormulas = std::function<const Math*(const std::string& id)>;

/// Before time 0, lag() holds the initial value, whereas SBML's delay() goes on reading the rules
/// and initial assignments at that earlier time. This writes that out, where it makes a difference.
Math with_histories(const Math& math, const EarlyFormulas& early, const Location& where);

}  // namespace fracalib::sbml
