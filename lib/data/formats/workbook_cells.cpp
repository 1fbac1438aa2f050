#include "data/formats/workbook_cells.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <map>

#include "data/calendar.hpp"
#include "data/numbers.hpp"

namespace fracalib {
namespace {

// _xHHHH_ stands for a character that XML cannot hold (ECMA-376, part 1, 22.9.2.19).
std::string unescaped(std::string text) {
  constexpr std::size_t kLength = 7;
  for (std::size_t at = text.find("_x"); at != std::string::npos; at = text.find("_x", at + 1)) {
    if (at + kLength > text.size()) break;
    std::uint16_t code = 0;
    const char* const end = text.data() + at + kLength - 1;
    if (*end != '_' || std::from_chars(end - 4, end, code, 16).ptr != end) continue;
    if (code == 0 || !utf8proc_codepoint_valid(code)) continue;
    std::array<utf8proc_uint8_t, 4> bytes{};
    const auto length = utf8proc_encode_char(code, bytes.data());
    text.replace(at, kLength, std::string(bytes.begin(), bytes.begin() + length));
  }
  if (text.find('\r') == std::string::npos) return text;
  return replace_all(replace_all(text, "\r\n", "\n"), "\r", "\n");
}

// A string is one <t>, or runs of them in different fonts.
std::string rich_text(const pugi::xml_node& node) {
  std::string text = child(node, "t").child_value();
  for (const auto& run : node.children()) {
    if (is_called(run, "r")) text += child(run, "t").child_value();
  }
  return unescaped(text);
}

// Without literal text, colours, locales and conditions. [h] and [mm] count hours and minutes.
std::string format_letters(std::string_view code) {
  std::string letters;
  for (std::size_t i = 0; i < code.size(); ++i) {
    const char c = code[i];
    if (c == '"' || c == '[') {
      const std::size_t end = std::min(code.find(c == '[' ? ']' : c, i + 1), code.size());
      if (c == '[' && code.find_first_not_of("hHmMsS", i + 1) == end) letters += 'h';
      i = end;
    } else if (c == '\\' || c == '_' || c == '*') {
      ++i;
    } else if (is_letter(c)) {
      letters += c;
    }
  }
  return fold(letters);
}

// Beside hours or seconds, m is minutes.
bool is_date_code(std::string_view code) {
  const std::string letters = format_letters(code);
  const auto has = [&](const char* any) { return letters.find_first_of(any) != std::string::npos; };
  return has("dy") || (has("m") && !has("hs"));
}

// ECMA-376, part 1, 18.8.30: those of every language, then the East Asian and the Thai ones. 34 and
// 35 are dates in Japanese and Korean, and times of day, below 1, in Chinese.
bool is_built_in_date(int id) {
  constexpr std::array<std::pair<int, int>, 8> kRanges = {
      {{14, 17}, {22, 22}, {27, 31}, {34, 36}, {50, 58}, {71, 74}, {77, 77}, {81, 81}}};
  return std::any_of(kRanges.begin(), kRanges.end(),
                     [&](const auto& range) { return id >= range.first && id <= range.second; });
}

}  // namespace

WorkbookCells::WorkbookCells(const pugi::xml_node& strings, const pugi::xml_node& styles,
                             bool counts_from_1904)
    : counts_from_1904_(counts_from_1904) {
  for (const auto& item : strings.children()) strings_.push_back(rich_text(item));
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

std::string WorkbookCells::text_of(const pugi::xml_node& cell, const Location& where) const {
  const std::string_view type = cell.attribute("t").as_string("n");
  if (type == "inlineStr") return rich_text(child(cell, "is"));
  const std::string value = child(cell, "v").child_value();
  if (value.empty() && type != "str" && !child(cell, "f").empty())
    return "=(a formula with no saved value)";
  if (type == "b") return value == "1" ? "TRUE" : "FALSE";
  const auto number = parse_number(value);
  if (type == "s" && number) {
    if (*number < 0 || *number >= static_cast<double>(strings_.size()))
      refuse(where, "this workbook is damaged: a cell's text is missing. Save it again.");
    return strings_[static_cast<std::size_t>(*number)];
  }
  if (type != "n" || !number) return unescaped(value);
  const std::size_t style = cell.attribute("s").as_uint();
  const bool is_date = style < is_date_style_.size() && is_date_style_[style];
  if (!is_date || *number < (counts_from_1904_ ? 0 : 1) || *number > 2e6)
    return unambiguous_text(*number);
  return iso_text(day_of_serial(*number, counts_from_1904_));
}

}  // namespace fracalib
