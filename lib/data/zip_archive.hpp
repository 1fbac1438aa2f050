#pragma once

#include <memory>
#include <optional>
#include <string>

#include "support/byte_stream.hpp"

struct zip;

namespace fracalib {

/// A zip file, held in memory.
class ZipArchive {
 public:
  explicit ZipArchive(ByteStream& bytes);
  ZipArchive(const ZipArchive&) = delete;
  ZipArchive& operator=(const ZipArchive&) = delete;

  /// The unpacked member; nothing if there is none of that name.
  [[nodiscard]] std::optional<std::string> read(const std::string& member) const;

 private:
  std::string name_;
  std::string bytes_;
  std::shared_ptr<zip> archive_;
};

}  // namespace fracalib
