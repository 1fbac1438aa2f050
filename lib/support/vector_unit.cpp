#include "support/vector_unit.hpp"

#include <cstdlib>

namespace fracalib {

std::vector<VectorUnit> available_vector_units() {
  std::vector<VectorUnit> units = {VectorUnit::kPortable};
#if defined(__x86_64__)
  __builtin_cpu_init();  // since this may run before main
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    units.push_back(VectorUnit::kAvx2);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
      units.push_back(VectorUnit::kAvx512);
    }
  }
#endif
  return units;
}

std::string_view name_of(VectorUnit unit) {
  switch (unit) {
    case VectorUnit::kAvx512: return "avx512";
    case VectorUnit::kAvx2: return "avx2";
    default: return "portable";
  }
}

VectorUnit vector_paths::chosen = [] {
  const auto units = available_vector_units();
  const char* const wanted = std::getenv("FRACALIB_VECTOR_UNIT");
  for (const auto unit : units) {
    if (wanted != nullptr && name_of(unit) == wanted) return unit;
  }
  return units.back();
}();

}  // namespace fracalib
