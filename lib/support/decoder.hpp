#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "support/byte_stream.hpp"

namespace fracalib {

/// Turns bytes into UTF-8 with LF line ends and no byte-order mark.
///
/// Unless `encoding` names one, it is taken from the mark, from the zero bytes of UTF-16, or else
/// is UTF-8, with any byte that is not valid there read as Windows-1252. Deciding byte by byte
/// needs no second pass, and copes with files pasted together from both.
class Decoder {
 public:
  Decoder(ByteStream& bytes, const std::string& encoding);

  /// Returns the next chunk, which is valid until the next call, and empty at the end.
  std::string_view next();

  /// Whether any byte was taken to be Windows-1252.
  [[nodiscard]] bool assumed_windows_1252() const { return assumed_windows_1252_; }

 private:
  void convert(bool at_end);
  void repair_utf8(bool at_end);
  void unify_line_ends();

  ByteStream& bytes_;
  std::string encoding_;
  std::shared_ptr<void> converter_;
  std::string pending_;
  std::string text_;
  bool at_start_ = true;
  bool after_return_ = false;
  bool assumed_windows_1252_ = false;
};

}  // namespace fracalib
