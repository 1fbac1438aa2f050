#pragma once

#include "objective/objective.hpp"

/// A linear axis takes its unit from its bounds or its start, before anything is known. A share of
/// 1e-8 that is searched from 0 to 1 then looks like 0 to every test of a step or a bound.
namespace fracalib {

/// Returns for each axis the move that would change some series by its own size, which is infinite
/// if none would. `predicted` has the derivatives.
Vector telling_moves(const Objective& objective, const Predicted& predicted);

/// Returns the space with finer units on the axes that need them at `point`; nothing if none does.
/// `predicted` is that of the point, with derivatives, or null.
std::optional<Space> finer_space(const Objective& objective, const Vector& point,
                                 const Predicted* predicted);

}  // namespace fracalib
