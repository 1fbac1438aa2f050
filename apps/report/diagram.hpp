#pragma once

#include "report/figure.hpp"

namespace fracalib {

/// Draws a figure's boxes and arrows, from top to bottom.
std::string draw_diagram(const Figure& figure);

}  // namespace fracalib
