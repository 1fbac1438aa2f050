#include "study/petab/tsv.hpp"

#include <algorithm>

#include "data/formats/records.hpp"
#include "support/limits.hpp"

namespace fracalib::petab {
namespace {

std::shared_ptr<const TsvHeader> header_from(const Record& record, const std::string& file,
                                             const Names& required) {
  TsvHeader header{file, record.line, {record.cells.begin(), record.cells.end()}};
  const Names& names = header.names;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k].empty() || index_of(names, names[k]) == k) continue;
    refuse(Location{file, record.line}, "column {}, {}, is there twice. Remove one.", k + 1,
           in_quotes(names[k]));
  }
  for (const std::string& name : required) {
    if (contains(names, name)) continue;
    refuse(Location{file, record.line}, "there is no column {}. {}", in_quotes(name),
           names.size() == 1 ? "Separate the columns with tabs." : suggest(name, names));
  }
  return std::make_shared<const TsvHeader>(std::move(header));
}

void add_rows(const std::string& file, const Names& required, Tsv& rows, std::string& checksums) {
  ByteStream bytes = ByteStream::open(file);
  const auto records = open_delimited(bytes, {.separator = "tab"});
  std::shared_ptr<const TsvHeader> header;
  for (Record record; records->next(record);) {
    while (!record.cells.empty() && record.cells.back().empty()) record.cells.pop_back();
    if (record.cells.empty()) continue;
    if (!header) {
      header = header_from(record, file, required);
      continue;
    }
    const Location where{file, record.line};
    if (record.cells.size() > header->names.size())
      refuse(where, "column {} has no name in the header. Look for a stray tab.",
             record.cells.size());
    if (rows.size() == limits::kPetabRows)
      refuse(where, "this passes the limit of {} rows in a PEtab table", limits::kPetabRows);
    rows.push_back({header, record.line, {record.cells.begin(), record.cells.end()}});
  }
  if (!header) refuse(Location{file}, "the file is empty");
  checksums += bytes.checksum();
}

}  // namespace

Location Cell::place() const {
  const auto index = index_of(header->names, column);
  return {fmt::format("{}:{}: column {}{}", header->file, line,
                      index ? fmt::format("{}, ", *index + 1) : "", in_quotes(column))};
}

bool Cell::is_null() const {
  return text.empty() || text == "NaN" || text == "nan" || text == "NA";
}

std::optional<double> Cell::as_number() const {
  if (text == "inf" || text == "-inf") return text == "inf" ? kInfinity : -kInfinity;
  return parse_number(text);
}

double Cell::number() const {
  if (const auto value = as_number()) return *value;
  if (text.empty()) refuse(place(), "a number is needed here");
  refuse(place(), "{} is not a number. The decimal mark is a point, and infinity is inf.",
         in_quotes(text));
}

const std::string& Cell::id() const {
  const auto belongs = [](char c) { return is_letter(c) || is_digit(c) || c == '_'; };
  if (!text.empty() && !is_digit(text[0]) && std::all_of(text.begin(), text.end(), belongs))
    return text;
  refuse(place(), "{} is no id. Use letters, digits and _, with no digit first.", in_quotes(text));
}

std::size_t Cell::choice(const Names& choices) const {
  if (const auto index = is_null() ? std::optional<std::size_t>(0) : index_of(choices, text))
    return *index;
  refuse(place(), "unknown choice {}. {}", in_quotes(text), suggest(text, choices));
}

std::vector<Cell> Cell::parts() const {
  std::vector<Cell> all;
  for (const std::string& part : is_null() ? Names() : split(text, ';'))
    all.push_back({part, header, line, column});
  return all;
}

Cell Row::operator[](const std::string& column) const {
  const std::size_t index = index_of(header->names, column).value_or(cells.size());
  return {index < cells.size() ? cells[index] : "", header, line, column};
}

Tsv read_tables(const Names& files, const Names& required_columns, std::string& checksums) {
  Tsv rows;
  for (const std::string& file : files) add_rows(file, required_columns, rows, checksums);
  return rows;
}

}  // namespace fracalib::petab
