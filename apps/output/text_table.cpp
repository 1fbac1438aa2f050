#include "output/text_table.hpp"

#include <algorithm>
#include <cmath>

#include "data/numbers.hpp"

namespace fracalib {
namespace {

std::string latex_escaped(std::string_view text) {
  std::string result;
  for (const char c : replace_all(printable(text), "\n", " ")) {
    if (std::string_view("&%$#_{}").find(c) != std::string_view::npos) {
      result += {'\\', c};
    } else if (const auto index = std::string_view("\\^~<>|").find(c);
               index != std::string_view::npos) {
      result += fmt::format("\\text{}{{}}", Names{"backslash", "asciicircum", "asciitilde", "less",
                                                  "greater", "bar"}[index]);
    } else {
      result += c == '[' || c == '*' ? fmt::format("{{{}}}", c) : std::string(1, c);
    }
  }
  // Labels often hold Greek letters, which pdflatex takes only as mathematics.
  for (const std::string& pair : split("αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta "
                                       "ιiota κkappa λlambda μmu νnu ξxi πpi "
                                       "ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma "
                                       "ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega",
                                       ' '))
    result = replace_all(std::move(result), pair.substr(0, 2), "$\\" + pair.substr(2) + "$");
  return result;
}

// Numbers are set as mathematics, for a true minus and a power of ten.
std::string latex_numbers(const std::string& cell) {
  Names words = split(cell, ' ');
  for (std::string& word : words) {
    const std::size_t e = word.find('e');
    if (!parse_number(word)) {
      word = latex_escaped(word);
    } else {
      word = e == std::string::npos
                 ? "$" + word + "$"
                 : fmt::format("${} \\times 10^{{{}}}$", word.substr(0, e), word.substr(e + 1));
    }
  }
  return join(words, " ");
}

}  // namespace

TextTable::TextTable(const Names& headings) {
  for (const std::string& heading : headings) {
    is_numeric.push_back(heading.starts_with('>'));
    header.push_back(heading.substr(is_numeric.back() ? 1 : 0));
  }
}

TextTable& TextTable::drop_empty_columns() {
  for (auto k = static_cast<long>(header.size()); k-- > 0;) {
    if (std::any_of(rows.begin(), rows.end(),
                    [&](const Names& row) { return !row[static_cast<std::size_t>(k)].empty(); }))
      continue;
    header.erase(header.begin() + k);
    is_numeric.erase(is_numeric.begin() + k);
    for (Names& row : rows) row.erase(row.begin() + k);
  }
  return *this;
}

std::vector<std::size_t> TextTable::widths() const {
  std::vector<std::size_t> widest;
  for (std::size_t k = 0; k < header.size(); ++k) {
    widest.push_back(display_width(header[k]));
    for (const Names& row : rows) widest[k] = std::max(widest[k], display_width(row[k]));
  }
  return widest;
}

std::string terminal_text(const TextTable& table, bool has_colour) {
  const std::vector<std::size_t> widths = table.widths();
  const auto line = [&](const Names& cells, std::string_view style) {
    std::string text;
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const std::string padding(widths[k] - display_width(cells[k]), ' ');
      const std::string cell = replace_all(printable(cells[k]), "\n", " ");
      text += "  " + (table.is_numeric[k] ? padding + cell : cell + padding);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    return has_colour && !style.empty() ? fmt::format("\x1b[{}m{}\x1b[0m\n", style, text)
                                        : text + "\n";
  };
  std::string text = line(table.header, "1");
  for (std::size_t i = 0; i < table.rows.size(); ++i)
    text += line(table.rows[i], table.marked_row == i ? "32" : "");
  return text;
}

std::string latex_text(const TextTable& table) {
  std::string alignment;
  for (const bool is_numeric : table.is_numeric) alignment += is_numeric ? 'r' : 'l';
  const auto line = [&](Names cells) {
    for (std::size_t k = 0; k < cells.size(); ++k)
      cells[k] = table.is_numeric[k] ? latex_numbers(cells[k]) : latex_escaped(cells[k]);
    return "  " + join(cells, " & ") + " \\\\\n";
  };
  std::string text =
      "\\begin{tabular}{" + alignment + "}\n  \\hline\n" + line(table.header) + "  \\hline\n";
  for (const Names& row : table.rows) text += line(row);
  return text + "  \\hline\n\\end{tabular}\n";
}

std::string printable(std::string_view text) {
  std::string result(text);
  std::replace_if(
      result.begin(), result.end(),
      [](char c) { return is_ascii(c) && c != '\n' && (c < ' ' || c == 0x7F); }, ' ');
  return result;
}

std::string wrapped(std::string_view text, std::size_t indent, std::size_t width) {
  std::string result;
  while (!text.empty()) {
    std::size_t end = text.size() + indent <= width ? text.size() : text.rfind(' ', width - indent);
    if (end == std::string_view::npos) end = std::min(text.find(' '), text.size());
    result += std::string(indent, ' ') + printable(text.substr(0, end)) + "\n";
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return result;
}

std::string csv_cell(std::string_view text) {
  const std::string_view start = trim(text).substr(0, 1);
  const bool is_risky = start.find_first_of("=+-@") == 0 || text.find_first_of("\t\r") == 0;
  const std::string safe = (is_risky ? "'" : "") + std::string(text);
  return safe.find_first_of(",;\"\n\r\t") == std::string::npos
             ? safe
             : "\"" + replace_all(safe, "\"", "\"\"") + "\"";
}

std::string csv_cell(double value) { return std::isfinite(value) ? unambiguous_text(value) : ""; }

std::string csv_text(const std::vector<Column>& columns) {
  return csv_header(columns) + csv_body(columns);
}

std::string csv_header(const std::vector<Column>& columns) {
  std::string text;
  for (const Column& column : columns)
    text += csv_cell(column.name) + (&column == &columns.back() ? "\n" : ",");
  return text;
}

std::string csv_body(const std::vector<Column>& columns) {
  std::string text;
  std::size_t rows = 0;
  for (const Column& column : columns)
    rows = std::max({rows, column.numbers.size(), column.text.size()});
  for (std::size_t row = 0; row < rows; ++row) {
    for (const Column& column : columns) {
      if (row < column.text.size()) text += csv_cell(column.text[row]);
      if (row < column.numbers.size()) text += csv_cell(column.numbers[row]);
      text += &column == &columns.back() ? '\n' : ',';
    }
  }
  return text;
}

}  // namespace fracalib
