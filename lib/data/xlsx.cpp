// One sheet of an Office Open XML workbook (ECMA-376), as rows of text.

#include <algorithm>
#include <cmath>
#include <map>
#include <pugixml.hpp>

#include "data/calendar.hpp"
#include "data/numbers.hpp"
#include "data/records.hpp"
#include "data/zip_archive.hpp"
#include "support/errors.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kSheetColumns = 16384;

// Some writers put a namespace prefix on every name.
template <class Named>
bool is_called(const Named& item, std::string_view name) {
  const std::string_view full = item.name();
  return full.substr(full.find(':') + 1) == name;
}

pugi::xml_node child(const pugi::xml_node& parent, std::string_view name) {
  return parent.find_child([&](const pugi::xml_node& node) { return is_called(node, name); });
}

// A string is one <t>, or runs of them in different fonts.
std::string rich_text(const pugi::xml_node& node) {
  std::string text = child(node, "t").child_value();
  for (const auto& run : node.children()) {
    if (is_called(run, "r")) text += child(run, "t").child_value();
  }
  return text;
}

bool is_date_code(std::string_view code) {
  char closing = 0;
  for (std::size_t i = 0; i < code.size(); ++i) {
    const char c = code[i];
    if (closing != 0) {
      if (c == closing) closing = 0;
    } else if (c == '"' || c == '[') {
      closing = c == '[' ? ']' : c;
    } else if (c == '\\' || c == '_' || c == '*') {
      ++i;
    } else if (c == 'd' || c == 'D' || c == 'y' || c == 'Y') {
      return true;
    }
  }
  return false;
}

bool is_built_in_date(int id) {
  return (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) || (id >= 50 && id <= 58);
}

class XlsxSource final : public RecordSource {
 public:
  XlsxSource(ByteStream& bytes, const std::string& sheet) : name_(bytes.name()), archive_(bytes) {
    const pugi::xml_node workbook = load("xl/workbook.xml");
    if (workbook.empty()) {
      refuse(Location{name_},
             "this is a zip file but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.");
    }
    counts_from_1904_ = child(workbook, "workbookPr").attribute("date1904").as_bool();
    const std::string id = choose_sheet(child(workbook, "sheets"), sheet);
    const std::string target = load("xl/_rels/workbook.xml.rels")
                                   .find_child_by_attribute("Id", id.c_str())
                                   .attribute("Target")
                                   .value();
    for (const auto& item : load("xl/sharedStrings.xml").children())
      strings_.push_back(rich_text(item));
    read_styles(load("xl/styles.xml"));
    row_ = child(load(target.starts_with('/') ? target.substr(1) : "xl/" + target), "sheetData")
               .first_child();
  }

  bool next(Record& record) override {
    if (row_.empty()) return false;
    record.line = line_ = std::clamp(row_.attribute("r").as_int(line_ + 1), 1, 1 << 30);
    cells_.clear();
    for (const auto& cell : row_.children()) {
      if (!is_called(cell, "c")) continue;
      const std::size_t column = column_of(cell);
      cells_.resize(std::max(cells_.size(), column + 1));
      cells_[column] = text_of(cell);
    }
    record.cells.clear();
    for (const auto& cell : cells_) record.cells.push_back(trim(cell));
    row_ = row_.next_sibling();
    return true;
  }

  [[nodiscard]] Names notes() const override { return notes_; }

 private:
  // The result is valid until the next call.
  pugi::xml_node load(const std::string& part) {
    auto text = archive_.read(part);
    document_.reset();
    if (!text) return {};
    xml_ = std::move(*text);
    if (!document_.load_buffer_inplace(xml_.data(), xml_.size(),
                                       pugi::parse_default | pugi::parse_ws_pcdata_single)) {
      refuse(Location{name_}, "this workbook is damaged in {}. Save it again.", in_quotes(part));
    }
    return document_.document_element();
  }

  std::string choose_sheet(const pugi::xml_node& sheets, const std::string& wanted) {
    Names names;
    Names ids;
    std::optional<std::size_t> chosen;
    for (const auto& sheet : sheets.children()) {
      names.emplace_back(sheet.attribute("name").value());
      ids.emplace_back(
          sheet.find_attribute([](const auto& a) { return is_called(a, "id"); }).value());
      const bool is_shown =
          std::string_view(sheet.attribute("state").as_string("visible")) == "visible";
      if (!chosen && (wanted.empty() ? is_shown : fold(names.back()) == fold(wanted)))
        chosen = names.size() - 1;
    }
    for (std::size_t i = 0; !chosen && i < names.size(); ++i) {
      if (wanted == std::to_string(i + 1)) chosen = i;
    }
    if (!chosen)
      refuse(Location{name_}, "there is no sheet {}. {}", in_quotes(wanted),
             suggest(wanted, names));
    if (wanted.empty() && names.size() > 1) {
      notes_.push_back(message("read the sheet {} of {} (`sheet` chooses another)",
                               in_quotes(names[*chosen]), list_some(names)));
    }
    return ids[*chosen];
  }

  void read_styles(const pugi::xml_node& styles) {
    std::map<int, bool> custom;
    for (const auto& format : child(styles, "numFmts").children()) {
      custom[format.attribute("numFmtId").as_int()] =
          is_date_code(format.attribute("formatCode").value());
    }
    for (const auto& style : child(styles, "cellXfs").children()) {
      const int id = style.attribute("numFmtId").as_int();
      is_date_style_.push_back(custom.contains(id) ? custom[id] : is_built_in_date(id));
    }
  }

  [[nodiscard]] std::size_t column_of(const pugi::xml_node& cell) const {
    std::size_t number = 0;
    for (const char* c = cell.attribute("r").value();
         *c >= 'A' && *c <= 'Z' && number <= kSheetColumns; ++c) {
      number = 26 * number + static_cast<std::size_t>(*c - 'A' + 1);
    }
    const std::size_t column = number == 0 ? cells_.size() : number - 1;
    if (column >= kSheetColumns)
      refuse(Location{name_, line_}, "a cell lies beyond a sheet's last column");
    return column;
  }

  [[nodiscard]] std::string text_of(const pugi::xml_node& cell) const {
    const std::string_view type = cell.attribute("t").as_string("n");
    if (type == "inlineStr") return rich_text(child(cell, "is"));
    std::string value = child(cell, "v").child_value();
    if (value.empty() && type != "str" && !child(cell, "f").empty())
      return "=(a formula with no saved value)";
    if (type == "b") return value == "1" ? "TRUE" : "FALSE";
    const auto number = parse_number(value);
    if (type == "s" && number) {
      if (*number < 0 || *number >= static_cast<double>(strings_.size())) {
        refuse(Location{name_, line_},
               "this workbook is damaged: a cell's text is missing. Save it again.");
      }
      return strings_[static_cast<std::size_t>(*number)];
    }
    if (type != "n" || !number) return value;
    const std::size_t style = cell.attribute("s").as_uint();
    if (style >= is_date_style_.size() || !is_date_style_[style] || *number < 0 || *number > 2e6) {
      return unambiguous_text(*number);
    }
    // Serial 60 is 29 February 1900, a day that only spreadsheets have.
    const double epoch = counts_from_1904_ ? -24107 : (*number < 60 ? -25568 : -25569);
    return iso_text(*number + epoch);
  }

  std::string name_;
  ZipArchive archive_;
  std::string xml_;
  pugi::xml_document document_;
  pugi::xml_node row_;
  Names strings_;
  std::vector<bool> is_date_style_;
  bool counts_from_1904_ = false;
  Names cells_;
  Names notes_;
  int line_ = 0;
};

}  // namespace

std::unique_ptr<RecordSource> open_xlsx(ByteStream& bytes, const TableOptions& options) {
  return std::make_unique<XlsxSource>(bytes, options.sheet);
}

}  // namespace fracalib
