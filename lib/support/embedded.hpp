#pragma once

#include <span>
#include <string_view>

#include "support/text.hpp"

namespace fracalib {

/// A file compiled into the program by cmake/Embed.cmake, named without its extension.
struct EmbeddedFile {
  std::string_view name;
  std::string_view text;
};

using EmbeddedFiles = std::span<const EmbeddedFile>;

inline const EmbeddedFile* find_embedded(EmbeddedFiles files, std::string_view name) {
  for (const auto& file : files) {
    if (file.name == name) return &file;
  }
  return nullptr;
}

inline Names names_of(EmbeddedFiles files) {
  Names names;
  for (const auto& file : files) names.emplace_back(file.name);
  return names;
}

}  // namespace fracalib
