#include "data/formats/records.hpp"

#include <algorithm>
#include <filesystem>

#include "data/formats/workbook.hpp"
#include "data/guesses.hpp"
#include "data/words.hpp"

namespace fracalib {
namespace {

constexpr int kMostWrappers = 2;

std::unique_ptr<RecordSource> open_at_depth(ByteStream& bytes, const TableOptions& options,
                                            int depth);

// The records of a file inside another.
class UnpackedSource final : public RecordSource {
 public:
  UnpackedSource(Chunks chunks, const std::string& name, const TableOptions& options, int depth,
                 Names notes = {})
      : bytes_(ByteStream::pulling(std::move(chunks), name)), notes_(std::move(notes)) {
    if (depth == kMostWrappers)
      refuse(Location{name}, "this is packed several times over. Unpack it first.");
    inner_ = open_at_depth(bytes_, options, depth + 1);
  }

  bool next(Record& record) override { return inner_->next(record); }
  [[nodiscard]] bool needs_full_rows() const override { return inner_->needs_full_rows(); }
  [[nodiscard]] Names notes() const override {
    Names all = inner_->notes();
    all.insert(all.begin(), notes_.begin(), notes_.end());
    return all;
  }

 private:
  ByteStream bytes_;
  Names notes_;
  std::unique_ptr<RecordSource> inner_;
};

std::string base_name(const std::string& member) { return member.substr(member.rfind('/') + 1); }

// Without folders, and what macOS adds.
Names files_in(const ZipArchive& archive) {
  Names files = archive.members();
  std::erase_if(files, [](const std::string& member) {
    return member.ends_with('/') || base_name(member).starts_with('.');
  });
  return files;
}

Names likely_tables(Names files) {
  const auto prefer = [&](const auto& test) {
    if (std::any_of(files.begin(), files.end(), test)) std::erase_if(files, std::not_fn(test));
  };
  const auto ending_in = [](std::string_view endings) {
    return [endings](const std::string& member) {
      return mentions(std::filesystem::path(member).extension().string(), endings);
    };
  };
  prefer([](const std::string& member) { return !mentions(base_name(member), words::kAbout); });
  prefer(ending_in("csv tsv xlsx gz txt dat tab"));
  return files;
}

std::unique_ptr<RecordSource> open_zip(ByteStream& bytes, TableOptions options, int depth) {
  const ZipArchive archive(bytes);
  if (is_office_file(archive)) return open_workbook(archive, options.sheet);
  const Location where{bytes.name()};
  if (archive.has("mimetype") && archive.has("content.xml"))
    refuse(where, "this is an OpenDocument file. Save it as .xlsx or CSV.");
  const Names files = files_in(archive);
  Names chosen = files;
  std::erase_if(chosen, [&](const std::string& member) {
    return member != options.sheet && base_name(member) != options.sheet;
  });
  if (chosen.empty()) {
    chosen = likely_tables(files);
  } else {
    options.sheet.clear();
  }
  if (chosen.empty()) refuse(where, "this zip file is empty");
  if (chosen.size() > 1)
    refuse(where, "this holds several files: {}. Choose one with `sheet`.", list_some(chosen));
  if (!options.sheet.empty() && !fold(chosen[0]).ends_with(".xlsx"))
    refuse(where, "it holds no {}. {}", in_quotes(options.sheet), suggest(options.sheet, files));
  Names notes;
  if (files.size() > 1) guess::kTableInZip.tell(notes, in_quotes(chosen[0]), list_some(files));
  return std::make_unique<UnpackedSource>(archive.stream(chosen[0]), bytes.name(), options, depth,
                                          notes);
}

void refuse_other_formats(std::string_view start, const Location& file) {
  const auto starts_with_any = [&](std::initializer_list<std::string_view> marks) {
    return std::any_of(marks.begin(), marks.end(),
                       [&](std::string_view mark) { return start.starts_with(mark); });
  };
  if (start.starts_with("\xD0\xCF\x11\xE0"))
    refuse(file, "this is an old .xls workbook, or one with a password. Save it as .xlsx or CSV.");
  constexpr std::size_t kTarMarkAt = 257;
  const bool is_tar = start.size() > kTarMarkAt && start.substr(kTarMarkAt).starts_with("ustar") &&
                      start[kTarMarkAt - 1] == '\0';
  if (is_tar ||
      starts_with_any({"BZh91AY", "\xFD\x37zXZ", "\x28\xB5\x2F\xFD", "7z\xBC\xAF", "Rar!\x1A"}))
    refuse(file, "this is packed, but not as .gz or .zip. Unpack it, or pipe it in to '-'.");
  if (starts_with_any({"%PDF", "PAR1"}))
    refuse(file, "this is not a table of text. Export the data as CSV or .xlsx.");
}

std::unique_ptr<RecordSource> open_at_depth(ByteStream& bytes, const TableOptions& options,
                                            int depth) {
  const std::string_view start = bytes.peek();
  const Location file{bytes.name()};
  if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6"))
    return open_zip(bytes, options, depth);
  if (start.starts_with("\x1F\x8B"))
    return std::make_unique<UnpackedSource>(gunzip(bytes), bytes.name(), options, depth);
  refuse_other_formats(start, file);
  if (!options.sheet.empty()) refuse(file, "this is not an .xlsx workbook. Leave out `sheet`.");
  return open_delimited(bytes, options);
}

}  // namespace

std::unique_ptr<RecordSource> open_records(ByteStream& bytes, const TableOptions& options) {
  return open_at_depth(bytes, options, 0);
}

}  // namespace fracalib
