#pragma once

#include <cstdint>
#include <cstdio>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace fracalib {

/// Bytes from a file, standard input or memory, read once, a chunk at a time.
class ByteStream {
 public:
  /// "-" is standard input.
  static ByteStream open(const std::string& path);
  /// `bytes` must outlive the stream.
  static ByteStream over(std::string_view bytes, std::string name);
  /// Reads from a function that gives chunks as `next` does.
  static ByteStream pulling(std::function<std::string_view()> pull, std::string name);

  /// Returns the first chunk, which `next` will still return.
  std::string_view peek();
  /// Returns the next chunk, which is valid until the next call, and empty at the end.
  std::string_view next();

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Whether `name` is a file that can be opened again, and read in any order.
  [[nodiscard]] bool is_on_disk() const { return is_on_disk_; }
  /// Of what has been read.
  [[nodiscard]] std::string checksum() const;
  /// From here on, what is read is also added to `copy`.
  void copy_to(std::string& copy) { copy_ = &copy; }

 private:
  std::string_view read();

  std::string name_;
  std::shared_ptr<std::FILE> file_;
  bool is_on_disk_ = false;
  std::function<std::string_view()> pull_;
  std::string_view memory_;
  std::string buffer_;
  std::string_view chunk_;
  bool peeked_ = false;
  std::size_t total_ = 0;
  std::uint32_t checksum_ = 0;
  std::string* copy_ = nullptr;
};

/// Such as "crc32:0badcafe".
std::string checksum_of(std::string_view bytes);

}  // namespace fracalib
