#pragma once

#include "study/options.hpp"
#include "support/call.hpp"

namespace fracalib {

inline Caller caller_of(const Study& study) { return {flag_of, study.stop, study.progress}; }

}  // namespace fracalib
