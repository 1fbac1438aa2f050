#include "support/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

#include "support/byte_stream.hpp"
#include "support/decoder.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

namespace fs = std::filesystem;

std::error_code write_and_sync(const fs::path& path, std::string_view content) {
  const int file = ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (file < 0) return {errno, std::generic_category()};
  int error = 0;
  while (!content.empty() && error == 0) {
    const auto written = ::write(file, content.data(), content.size());
    if (written >= 0) {
      content.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno != EINTR) {
      error = errno;
    }
  }
  if (error == 0 && ::fsync(file) != 0) error = errno;
  if (::close(file) != 0 && error == 0) error = errno;
  return {error, std::generic_category()};
}

}  // namespace

bool is_file(const std::string& path) {
  std::error_code ignored;
  return fs::exists(path, ignored) && !fs::is_directory(path, ignored);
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

void write_files(const std::string& folder, const std::vector<OutputFile>& files) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error)
    refuse(Location{folder}, "cannot make this folder: {}. Choose another --out.", error.message());

  const auto draft = [&](const OutputFile& file) {
    return fs::path(folder) / fmt::format(".{}.{}.part", file.name, ::getpid());
  };
  const auto check = [&](const OutputFile& failed) {
    if (!error) return;
    std::error_code ignored;
    for (const auto& file : files) fs::remove(draft(file), ignored);
    give_up("cannot write {}: {}", (fs::path(folder) / failed.name).string(), error.message());
  };
  for (const auto& file : files) {
    error = write_and_sync(draft(file), file.content);
    check(file);
  }
  for (const auto& file : files) {
    fs::rename(draft(file), fs::path(folder) / file.name, error);
    check(file);
  }
}

}  // namespace fracalib
