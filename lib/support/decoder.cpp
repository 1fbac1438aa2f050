#include "support/decoder.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>

#include "support/errors.hpp"
#include "support/text.hpp"

namespace fracalib {
namespace {

using namespace std::string_view_literals;

std::shared_ptr<void> open_converter(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    refuse("`encoding`: unknown encoding {}. `iconv --list` shows the names.", in_quotes(encoding));
  }
  return {converter, iconv_close};
}

// The result is empty for UTF-8 and single-byte encodings.
std::string detect_wide_encoding(std::string_view start) {
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  start = start.substr(0, 1024);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  if (zeros[1] > start.size() / 4 && zeros[0] < zeros[1] / 8 + 1) return "UTF-16LE";
  if (zeros[0] > start.size() / 4 && zeros[1] < zeros[0] / 8 + 1) return "UTF-16BE";
  return "";
}

const std::string& from_windows_1252(char byte) {
  static const auto table = [] {
    std::array<std::string, 128> characters;
    const auto converter = open_converter("WINDOWS-1252");
    for (std::size_t i = 0; i < characters.size(); ++i) {
      char in = static_cast<char>(0x80 + i);
      std::array<char, 4> out{};
      char* source = &in;
      char* target = out.data();
      std::size_t unread = 1;
      std::size_t room = out.size();
      iconv(converter.get(), &source, &unread, &target, &room);
      characters[i] = unread == 0 ? std::string(out.data(), target) : "\uFFFD";
    }
    return characters;
  }();
  return table[static_cast<unsigned char>(byte) - 0x80];
}

// The length of the well-formed multi-byte sequence at the start, or 0 (Unicode, table 3-7).
std::size_t sequence_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  const unsigned lead = byte(0);
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (text.size() < length) return 0;
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xC0) != 0x80) return 0;
  }
  const bool overlong = (lead == 0xE0 && byte(1) < 0xA0) || (lead == 0xF0 && byte(1) < 0x90);
  const bool no_character = (lead == 0xED && byte(1) > 0x9F) || (lead == 0xF4 && byte(1) > 0x8F);
  return overlong || no_character ? 0 : length;
}

}  // namespace

Decoder::Decoder(ByteStream& bytes, const std::string& encoding)
    : bytes_(bytes), encoding_(encoding.empty() ? detect_wide_encoding(bytes.peek()) : encoding) {
  if (!encoding_.empty()) converter_ = open_converter(encoding_);
}

std::string_view Decoder::next() {
  text_.clear();
  for (bool at_end = false; text_.empty() && !at_end;) {
    const std::string_view chunk = bytes_.next();
    at_end = chunk.empty();
    pending_ += chunk;
    if (converter_) {
      convert(at_end);
    } else {
      repair_utf8(at_end);
    }
    if (at_start_) text_ = std::string(without_byte_order_mark(text_));
    at_start_ = false;
    unify_line_ends();
  }
  if (text_.find('\0') != std::string::npos) {
    refuse(Location{bytes_.name()},
           "this is not a text file: it holds zero bytes. Export it as CSV or xlsx, or name its "
           "`encoding`.");
  }
  return text_;
}

void Decoder::convert(bool at_end) {
  constexpr std::size_t kHeldBackBytes = 16;
  text_.resize(4 * pending_.size() + kHeldBackBytes);
  char* source = pending_.data();
  char* target = text_.data();
  std::size_t unread = pending_.size();
  std::size_t room = text_.size();
  errno = 0;
  iconv(converter_.get(), &source, &unread, &target, &room);
  const bool continues_in_next_chunk = errno != EILSEQ && !at_end;
  if (unread > 0 && !continues_in_next_chunk) {
    refuse(Location{bytes_.name()},
           "this is not valid {} text. Name its `encoding`, or save it as UTF-8.", encoding_);
  }
  // Some encodings hold a letter back, in case an accent follows it.
  if (at_end) iconv(converter_.get(), nullptr, nullptr, &target, &room);
  text_.resize(text_.size() - room);
  pending_.erase(0, pending_.size() - unread);
}

void Decoder::repair_utf8(bool at_end) {
  std::string_view rest = pending_;
  while (!rest.empty()) {
    const auto plain = std::find_if_not(rest.begin(), rest.end(), is_ascii) - rest.begin();
    text_ += rest.substr(0, static_cast<std::size_t>(plain));
    rest.remove_prefix(static_cast<std::size_t>(plain));
    if (rest.empty() || (rest.size() < 4 && !at_end)) break;
    const std::size_t length = sequence_length(rest);
    text_ += length > 0 ? rest.substr(0, length) : from_windows_1252(rest.front());
    assumed_windows_1252_ = assumed_windows_1252_ || length == 0;
    rest.remove_prefix(std::max<std::size_t>(length, 1));
  }
  pending_.erase(0, pending_.size() - rest.size());
}

void Decoder::unify_line_ends() {
  if (!after_return_ && text_.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (const char c : text_) {
    if (c != '\n' || !after_return_) text_[kept++] = c == '\r' ? '\n' : c;
    after_return_ = c == '\r';
  }
  text_.resize(kept);
}

}  // namespace fracalib
