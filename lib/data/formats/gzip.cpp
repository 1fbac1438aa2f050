#define ZLIB_CONST
#include <zlib.h>

#include <memory>
#include <new>
#include <utility>

#include "data/formats/unpacking.hpp"

namespace fracalib {
namespace {

class Inflater {
 public:
  Inflater(Chunks packed, std::string name) : packed_(std::move(packed)), name_(std::move(name)) {
    constexpr int kExpectGzip = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kExpectGzip) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  std::string_view next() {
    stream_.next_out = reinterpret_cast<Bytef*>(chunk_.data());
    stream_.avail_out = static_cast<uInt>(chunk_.size());
    while (stream_.avail_out > 0 && has_input()) inflate_some();
    const std::size_t size = chunk_.size() - stream_.avail_out;
    unpacked_bytes_ += size;
    check_unpacked_size(name_, packed_bytes_ - stream_.avail_in, unpacked_bytes_);
    return {chunk_.data(), size};
  }

  [[nodiscard]] bool is_between_members() const { return is_between_members_; }

 private:
  bool has_input() {
    if (stream_.avail_in > 0) return true;
    const std::string_view more = packed_();
    stream_.next_in = reinterpret_cast<const Bytef*>(more.data());
    stream_.avail_in = static_cast<uInt>(more.size());
    packed_bytes_ += more.size();
    return !more.empty();
  }

  // Files that were packed one by one and then joined are one gzip file. Zeros may pad it.
  void inflate_some() {
    if (is_between_members_ && *stream_.next_in == 0) {
      ++stream_.next_in;
      --stream_.avail_in;
      return;
    }
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END)
      refuse(Location{name_}, "this gzip file is damaged. Download it again.");
    is_between_members_ = status == Z_STREAM_END;
    if (is_between_members_) inflateReset(&stream_);
  }

  Chunks packed_;
  std::string name_;
  z_stream stream_{};
  std::string chunk_ = std::string(kUnpackedChunkBytes, '\0');
  std::size_t packed_bytes_ = 0;
  std::size_t unpacked_bytes_ = 0;
  bool is_between_members_ = false;
};

// Unpacking is far quicker than reading a table, so a trial finds a bomb before any row is kept.
void try_unpacking(std::string_view start, const std::string& name) {
  Inflater trial([&] { return std::exchange(start, {}); }, name);
  while (!trial.next().empty()) {
  }
}

}  // namespace

Chunks gunzip(ByteStream& packed) {
  const auto start = std::make_shared<std::string>();
  while (start->size() <= limits::kHeldBytes / limits::kUnpackingFactor && !packed.peek().empty())
    *start += packed.next();
  try_unpacking(*start, packed.name());
  const auto inflater = std::make_shared<Inflater>(
      [&packed, start, is_first = true]() mutable {
        return std::exchange(is_first, false) ? std::string_view(*start) : packed.next();
      },
      packed.name());
  return [inflater, &packed] {
    const std::string_view chunk = inflater->next();
    if (chunk.size() < kUnpackedChunkBytes && !inflater->is_between_members())
      refuse(Location{packed.name()}, "this gzip file is cut short. Download it again.");
    return chunk;
  };
}

}  // namespace fracalib
