#include <zip.h>

#include "data/line_list.hpp"
#include "data/series_reader.hpp"
#include "fuzz.hpp"

namespace fracalib {
namespace {

// Checksums would keep the fuzzer out of a workbook, so it gives the parts, between form feeds.
std::string as_workbook(std::string_view parts) {
  zip_source_t* const memory = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(memory);
  zip_t* const archive = zip_open_from_source(memory, ZIP_TRUNCATE, nullptr);
  for (const char* name : {"xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml",
                           "xl/sharedStrings.xml", "xl/1.xml", "xl/2.xml"}) {
    const std::string_view part = parts.substr(0, parts.find('\f'));
    parts.remove_prefix(std::min(part.size() + 1, parts.size()));
    const auto index =
        zip_file_add(archive, name, zip_source_buffer(archive, part.data(), part.size(), 0), 0);
    zip_set_file_compression(archive, static_cast<zip_uint64_t>(index), ZIP_CM_STORE, 0);
  }
  zip_close(archive);
  std::string bytes(1 << 16, '\0');
  zip_source_open(memory);
  bytes.resize(static_cast<std::size_t>(zip_source_read(memory, bytes.data(), bytes.size())));
  zip_source_close(memory);
  zip_source_free(memory);
  return bytes;
}

// The length chooses the options, so that any real file is a valid input.
void read_with_some_options(const std::string& file, std::size_t size) {
  TableOptions table{.where = size % 7 == 0 ? Names{"1!=a"} : Names()};
  if (size % 13 < 3) table.count = static_cast<CalendarUnit>(size % 13);
  const SeriesOptions series{.negatives = Names{"keep", "zero", "drop", "spread"}[size % 4],
                             .smooth = size % 5 == 0 ? 3 : 1,
                             .sum = size % 2 == 0,
                             .is_since_last = size % 17 < 5,
                             .missing = size % 17 > 12 ? "zero" : "",
                             .year = size % 19 < 3 ? std::optional(2020) : std::nullopt};
  const ColumnRequest request{.name = size % 11 == 0 ? "2" : "",
                              .is_increase = size % 3 == 0,
                              .holds_new_cases = size % 3 == 1};
  ByteStream bytes = ByteStream::over(file, "fuzz");
  const auto records = open_records(bytes, table);
  const SeriesReader reader(table.count ? count_rows(*records, "fuzz", table, series, {})
                                        : read_table(*records, "fuzz", table),
                            {request}, series);
  static_cast<void>(reader.read(reader.table().all_rows()).has_uneven_spans(0));
  static_cast<void>(reader.sign_of_new_cases());
}

}  // namespace
}  // namespace fracalib

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fracalib;
  return try_reading(data, size, [&](const std::string& text) {
    read_with_some_options(text.starts_with("<workbook") ? as_workbook(text) : text, size);
  });
}
