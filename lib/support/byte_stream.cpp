#include "support/byte_stream.hpp"

#include <zlib.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

#include "support/errors.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kChunkBytes = std::size_t{1} << 18;

void check_size(const std::string& name, std::size_t bytes) {
  if (bytes <= limits::kDataFileBytes) return;
  refuse(Location{name}, "this is larger than the limit of {} GiB. Split it, by place or by year.",
         limits::kDataFileBytes / limits::kMebibyte / 1024);
}

}  // namespace

ByteStream ByteStream::open(const std::string& path) {
  ByteStream stream;
  if (path == "-") {
    stream.name_ = "standard input";
    stream.file_ = {stdin, [](std::FILE* /*not ours to close*/) {}};
    return stream;
  }
  std::FILE* const file = std::fopen(path.c_str(), "rb");
  if (file == nullptr) {
    refuse(Location{path}, "cannot open this file: {}", std::generic_category().message(errno));
  }
  stream.name_ = path;
  stream.file_ = {file, [](std::FILE* open) { static_cast<void>(std::fclose(open)); }};
  std::error_code no_size;
  const auto size = std::filesystem::file_size(path, no_size);
  stream.is_on_disk_ = !no_size;
  if (stream.is_on_disk_) check_size(path, size);
  return stream;
}

ByteStream ByteStream::over(std::string_view bytes, std::string name) {
  ByteStream stream;
  stream.name_ = std::move(name);
  stream.memory_ = bytes;
  return stream;
}

ByteStream ByteStream::pulling(std::function<std::string_view()> pull, std::string name) {
  ByteStream stream;
  stream.name_ = std::move(name);
  stream.pull_ = std::move(pull);
  return stream;
}

std::string_view ByteStream::peek() {
  if (!peeked_) chunk_ = read();
  peeked_ = true;
  return chunk_;
}

std::string_view ByteStream::next() {
  peek();
  peeked_ = false;
  return chunk_;
}

std::string_view ByteStream::read() {
  std::string_view chunk = memory_.substr(0, kChunkBytes);
  memory_.remove_prefix(chunk.size());
  if (pull_) chunk = pull_();
  if (file_) {
    buffer_.resize(kChunkBytes);
    chunk = {buffer_.data(), std::fread(buffer_.data(), 1, buffer_.size(), file_.get())};
    if (std::ferror(file_.get()) != 0) {
      refuse(Location{name_}, "cannot read this file: {}", std::generic_category().message(errno));
    }
  }
  if (chunk.empty()) return chunk;
  total_ += chunk.size();
  check_size(name_, total_);
  checksum_ = static_cast<std::uint32_t>(
      crc32_z(checksum_, reinterpret_cast<const Bytef*>(chunk.data()), chunk.size()));
  if (copy_ != nullptr) *copy_ += chunk;
  return chunk;
}

std::string ByteStream::checksum() const { return fmt::format("crc32:{:08x}", checksum_); }

std::string checksum_of(std::string_view bytes) {
  ByteStream stream = ByteStream::over(bytes, "");
  while (!stream.next().empty()) {
  }
  return stream.checksum();
}

}  // namespace fracalib
