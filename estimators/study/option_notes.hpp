#pragma once

#include "fracalib/results.hpp"
#include "study/specification.hpp"

/// What a user might not expect of the options, and can be told before any data are read.
namespace fracalib {

/// Notes the options that have no effect in this run, and an order that is free only by default.
/// They are not refused, since one study file serves runs that differ.
Names notes_on_options(const Specification& spec);

/// Returns a warning, if --window moves the t that the model's own equations read.
std::optional<Warning> check_window(const Specification& spec);

/// Returns a warning, if a job that fits nothing is given a study that would fit some of the
/// values.
std::optional<Warning> check_unfitted(const Specification& spec);

}  // namespace fracalib
