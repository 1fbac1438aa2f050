#include "data/zip_archive.hpp"

#include <zip.h>

#include <vector>

#include "support/errors.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

void check_size(const std::string& name, std::size_t size) {
  if (size <= limits::kXlsxPartBytes) return;
  refuse(Location{name}, "this workbook unpacks to more than the limit of {} MiB. Save it as CSV.",
         limits::kXlsxPartBytes / limits::kMebibyte);
}

[[noreturn]] void refuse_damaged(const std::string& name) {
  refuse(Location{name}, "this workbook is damaged or cut short. Download or save it again.");
}

}  // namespace

ZipArchive::ZipArchive(ByteStream& bytes) : name_(bytes.name()) {
  for (auto chunk = bytes.next(); !chunk.empty(); chunk = bytes.next()) {
    bytes_ += chunk;
    check_size(name_, bytes_.size());
  }
  zip_source_t* const source = zip_source_buffer_create(bytes_.data(), bytes_.size(), 0, nullptr);
  zip_t* const archive = zip_open_from_source(source, ZIP_RDONLY, nullptr);
  if (archive == nullptr) {
    zip_source_free(source);
    refuse_damaged(name_);
  }
  archive_.reset(archive, zip_discard);
}

std::optional<std::string> ZipArchive::read(const std::string& member) const {
  zip_stat_t status;
  if (zip_stat(archive_.get(), member.c_str(), ZIP_FL_NOCASE, &status) != 0) return std::nullopt;
  check_size(name_, status.size);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(archive_.get(), status.index, 0), zip_fclose);
  if (!file) refuse_damaged(name_);
  std::string text;
  std::vector<char> chunk(1 << 16);
  while (const auto count = zip_fread(file.get(), chunk.data(), chunk.size())) {
    if (count < 0) refuse_damaged(name_);
    text.append(chunk.data(), static_cast<std::size_t>(count));
    check_size(name_, text.size());  // the declared size may be false
  }
  return text;
}

}  // namespace fracalib
