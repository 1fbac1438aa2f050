#include "data/formats/zip_archive.hpp"

#include <zip.h>

namespace fracalib {
namespace {

void check_held_size(const std::string& name, std::size_t size) {
  if (size <= limits::kHeldBytes) return;
  refuse(Location{name},
         "this would take more than the limit of {} MiB in memory. Unpack it, or save it as CSV.",
         limits::kHeldBytes / limits::kMebibyte);
}

[[noreturn]] void refuse_damaged(const std::string& name) {
  refuse(Location{name}, "this file is damaged or cut short. Download or save it again.");
}

zip_stat_t status_of(zip_t* archive, std::int64_t index) {
  zip_stat_t status;
  zip_stat_init(&status);
  zip_stat_index(archive, static_cast<zip_uint64_t>(index), 0, &status);
  return status;
}

}  // namespace

ZipArchive::ZipArchive(ByteStream& bytes) : name_(bytes.name()) {
  const auto held = std::make_shared<std::string>();
  // The stream is read in either case, for its checksum.
  for (auto chunk = bytes.next(); !chunk.empty(); chunk = bytes.next()) {
    size_ += chunk.size();
    if (!bytes.is_on_disk()) *held += chunk;
    check_held_size(name_, held->size());
  }
  zip_source_t* const source =
      bytes.is_on_disk() ? zip_source_file_create(name_.c_str(), 0, -1, nullptr)
                         : zip_source_buffer_create(held->data(), held->size(), 0, nullptr);
  zip_t* const archive = zip_open_from_source(source, ZIP_RDONLY, nullptr);
  if (archive == nullptr) {
    zip_source_free(source);
    refuse_damaged(name_);
  }
  archive_.reset(archive, [held](zip_t* open) { zip_discard(open); });
}

Names ZipArchive::members() const {
  Names names;
  for (zip_int64_t i = 0; i < zip_get_num_entries(archive_.get(), 0); ++i) {
    if (const char* name = zip_get_name(archive_.get(), static_cast<zip_uint64_t>(i), 0))
      names.emplace_back(name);
  }
  return names;
}

std::int64_t ZipArchive::index_of_member(const std::string& member) const {
  const zip_int64_t exact = zip_name_locate(archive_.get(), member.c_str(), 0);
  return exact >= 0 ? exact : zip_name_locate(archive_.get(), member.c_str(), ZIP_FL_NOCASE);
}

bool ZipArchive::has(const std::string& member) const { return index_of_member(member) >= 0; }

Chunks ZipArchive::stream(const std::string& member) const {
  const zip_stat_t status = status_of(archive_.get(), index_of_member(member));
  check_unpacked_size(name_, size_, status.size);
  if (status.encryption_method != ZIP_EM_NONE)
    refuse(Location{name_}, "{} needs a password. Unpack it first.", in_quotes(member));
  if (zip_compression_method_supported(status.comp_method, 0) == 0)
    refuse(Location{name_}, "{} is packed by a rare method. Unpack it first.", in_quotes(member));
  zip_file_t* const opened = zip_fopen_index(archive_.get(), status.index, 0);
  if (opened == nullptr) refuse_damaged(name_);
  const std::shared_ptr<zip_file_t> file(
      opened, [archive = archive_](zip_file_t* open) { zip_fclose(open); });
  return [file, name = name_, packed = size_, unpacked = std::size_t{0},
          chunk = std::string(kUnpackedChunkBytes, '\0')]() mutable {
    const zip_int64_t count = zip_fread(file.get(), chunk.data(), chunk.size());
    if (count < 0) refuse_damaged(name);
    unpacked += static_cast<std::size_t>(count);
    check_unpacked_size(name, packed, unpacked);  // the declared size may be false
    return std::string_view(chunk.data(), static_cast<std::size_t>(count));
  };
}

std::optional<std::string> ZipArchive::read(const std::string& member) const {
  if (!has(member)) return std::nullopt;
  check_held_size(name_, status_of(archive_.get(), index_of_member(member)).size);
  const Chunks chunks = stream(member);
  std::string text;
  for (auto chunk = chunks(); !chunk.empty(); chunk = chunks()) {
    text += chunk;
    check_held_size(name_, text.size());
  }
  return text;
}

}  // namespace fracalib
