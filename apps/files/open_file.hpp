#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace fracalib {

/// A file or folder, open for writing or syncing. Every failure throws `ComputationError`.
class OpenFile {
 public:
  OpenFile() = default;
  /// With the flags of open(2).
  OpenFile(std::string path, int flags);
  OpenFile(OpenFile&& other) noexcept;
  OpenFile& operator=(OpenFile&& other) noexcept;
  ~OpenFile();

  void write(std::string_view bytes) const;
  void truncate(std::size_t size) const;
  /// Returns once its contents, or a folder's entries, are on the disk.
  void sync() const;
  /// False if another process holds it. The lock lasts while it is open.
  [[nodiscard]] bool try_lock() const;

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  int descriptor_ = -1;
};

}  // namespace fracalib
