#include "support/files.hpp"

#include <filesystem>
#include <system_error>

#include "support/byte_stream.hpp"
#include "support/decoder.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

namespace fs = std::filesystem;

}  // namespace

bool is_file(const std::string& path) {
  std::error_code ignored;
  return fs::exists(path, ignored) && !fs::is_directory(path, ignored);
}

bool is_folder(const std::string& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

bool is_stream(const std::string& path) {
  std::error_code ignored;
  return path == "-" || path == "/dev/stdin" ||
         (is_file(path) && !fs::is_regular_file(path, ignored));
}

std::string read_bytes(const std::string& path) {
  ByteStream stream = ByteStream::open(path);
  std::string bytes;
  for (auto chunk = stream.next(); !chunk.empty(); chunk = stream.next()) bytes += chunk;
  return bytes;
}

std::string read_text_file(const std::string& path) {
  ByteStream bytes = ByteStream::open(path);
  Decoder decoder(bytes, "");
  std::string text;
  for (auto chunk = decoder.next(); !chunk.empty(); chunk = decoder.next()) {
    text += chunk;
    if (text.size() > limits::kTomlBytes) {
      refuse(Location{path}, "this is larger than {} MiB, the limit for a model or study file",
             limits::kTomlBytes / limits::kMebibyte);
    }
  }
  return text;
}

std::string beside(const std::string& file, const std::string& path) {
  return (fs::path(file).parent_path() / path).string();
}

std::string absolute_path(const std::string& path) {
  std::error_code error;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : resolved.string();
}

std::string file_stem(const std::string& path) { return fs::path(path).stem().string(); }

}  // namespace fracalib
