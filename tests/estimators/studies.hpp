#pragma once

#include "helpers.hpp"

namespace fracalib::testing {

/// A straight line with Gaussian noise, for which every interval is known exactly.
Study line_study(const std::string& options, double memory = 0,
                 const std::string& output = "a + b*t");

/// Forty negative binomial counts of new cases, from an SIR model.
Study outbreak(double order, std::uint64_t seed, const std::string& options);

/// A classical SIR model, for the new cases in a file of tests/cases/fits.
Study new_cases(const std::string& file, const std::string& options);

/// With every row given this many times.
Study repeated(Study study, int times);

inline double width(const Parameter& parameter) { return parameter.upper - parameter.lower; }

}  // namespace fracalib::testing
