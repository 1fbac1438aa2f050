#pragma once

#include <memory>
#include <optional>
#include <string>

#include "data/formats/unpacking.hpp"
#include "support/text.hpp"

struct zip;

namespace fracalib {

/// A zip file. Its index is at its end, so one that is not on disk is held in memory. Copies share
/// the file.
class ZipArchive {
 public:
  explicit ZipArchive(ByteStream& bytes);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Names members() const;
  [[nodiscard]] bool has(const std::string& member) const;

  /// A member that it has, unpacked a chunk at a time.
  [[nodiscard]] Chunks stream(const std::string& member) const;
  /// A whole member; nothing if there is none of that name.
  [[nodiscard]] std::optional<std::string> read(const std::string& member) const;

 private:
  [[nodiscard]] std::int64_t index_of_member(const std::string& member) const;

  std::string name_;
  std::size_t size_ = 0;
  std::shared_ptr<zip> archive_;
};

}  // namespace fracalib
