#pragma once

#include <string_view>
#include <vector>

namespace fracalib {

/// The entry of that name, or null.
template <class Choice>
const Choice* find_named(const std::vector<Choice>& list, std::string_view name) {
  for (const Choice& choice : list) {
    if (choice.name == name) return &choice;
  }
  return nullptr;
}

}  // namespace fracalib
