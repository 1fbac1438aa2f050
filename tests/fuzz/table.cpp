#include "data/series_reader.hpp"
#include "fuzz.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fracalib;
  return try_reading(data, size, [&](const std::string& text) {
    // The length chooses the options, so that any real file is a valid input.
    const TableOptions table{.where = size % 7 == 0 ? Names{"1!=a"} : Names()};
    const SeriesOptions series{.negatives = Names{"keep", "zero", "drop", "spread"}[size % 4],
                               .smooth = size % 5 == 0 ? 3 : 1,
                               .sum = size % 2 == 0};
    ByteStream bytes = ByteStream::over(text, "fuzz");
    const SeriesReader reader(read_table(*open_records(bytes, table), "fuzz", table),
                              {{size % 11 == 0 ? "2" : "", "", size % 3 == 0}}, series);
    static_cast<void>(reader.read(reader.table().all_rows()).when(0));
  });
}
