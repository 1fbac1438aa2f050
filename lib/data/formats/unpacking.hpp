#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <string_view>

#include "support/byte_stream.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace fracalib {

/// Gives a chunk of bytes at each call, valid until the next; an empty one at the end.
using Chunks = std::function<std::string_view()>;

constexpr std::size_t kUnpackedChunkBytes = std::size_t{1} << 18;

inline void check_unpacked_size(const std::string& name, std::size_t packed, std::size_t unpacked) {
  if (unpacked <= std::max(limits::kHeldBytes, limits::kUnpackingFactor * packed)) return;
  refuse(Location{name},
         "this unpacks past the limit: over {} MiB, and over {} times its size. If it is a table "
         "all the same, unpack it first.",
         limits::kHeldBytes / limits::kMebibyte, limits::kUnpackingFactor);
}

/// The content of a gzip file (RFC 1952), which must outlive the result.
Chunks gunzip(ByteStream& packed);

}  // namespace fracalib
