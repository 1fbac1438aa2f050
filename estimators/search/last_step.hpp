#pragma once

#include "search/optimizer.hpp"

namespace fracalib {

/// A descent stops once it is near enough, and a search that is spared its duplicates has no
/// luckier one to choose from. So its best is given a few more digits here; and where the loss is
/// so flat that it stopped just short of a bound, it is put on it.
Outcome with_last_steps(const Objective& objective, Outcome best);

}  // namespace fracalib
