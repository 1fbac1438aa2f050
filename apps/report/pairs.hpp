#pragma once

#include "report/figure.hpp"

namespace fracalib {

/// The SVG of a figure with two or more `pairs`: a triangle of scatter plots.
std::string draw_pairs(const Figure& figure);

}  // namespace fracalib
