#include "support/text.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

namespace fracalib {
namespace {

constexpr std::array<std::string_view, 9> kSpaces = {
    " ", "\t", "\r", "\n", "\u00A0", "\u202F", "\u2009", "\u200B", "\uFEFF"};

// Unicode does not take these apart into a letter and a mark, but people type them so.
constexpr std::u32string_view kStrokedLetters = U"ðøđħıĸŀłŉŧ";
constexpr std::string_view kUnstrokedLetters = "dodhikllnt";

bool is_continuation(char c) { return (static_cast<unsigned char>(c) & 0xC0) == 0x80; }
bool is_visible_ascii(char c) { return is_ascii(c) && c > ' '; }

std::size_t leading_space(std::string_view text) {
  if (text.empty() || is_visible_ascii(text.front())) return 0;
  for (const auto space : kSpaces) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

std::size_t trailing_space(std::string_view text) {
  if (text.empty() || is_visible_ascii(text.back())) return 0;
  for (const auto space : kSpaces) {
    if (text.ends_with(space)) return space.size();
  }
  return 0;
}

struct Character {
  utf8proc_int32_t code;  // negative for a byte that is not UTF-8
  std::size_t size;
};

Character first_character(std::string_view text) {
  utf8proc_int32_t code = 0;
  const auto size = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                     static_cast<utf8proc_ssize_t>(text.size()), &code);
  return size > 0 ? Character{code, static_cast<std::size_t>(size)} : Character{-1, 1};
}

// Accents go only from Latin and Greek letters. In other scripts a mark makes another letter.
void append_folded(std::string& out, utf8proc_int32_t code, bool& drops_accents) {
  if (const auto index = kStrokedLetters.find(static_cast<char32_t>(utf8proc_tolower(code)));
      index != std::u32string_view::npos) {
    code = static_cast<unsigned char>(kUnstrokedLetters[index]);
  }
  std::array<utf8proc_int32_t, 8> parts{};
  const auto count = utf8proc_decompose_char(
      code, parts.data(), parts.size(),
      static_cast<utf8proc_option_t>(UTF8PROC_CASEFOLD | UTF8PROC_DECOMPOSE), nullptr);
  for (utf8proc_ssize_t k = 0; k < std::min(count, std::ssize(parts)); ++k) {
    constexpr utf8proc_int32_t kFirstCyrillic = 0x400;
    const bool is_mark = utf8proc_category(parts[k]) == UTF8PROC_CATEGORY_MN;
    if (is_mark && drops_accents) continue;
    if (!is_mark) drops_accents = parts[k] < kFirstCyrillic;
    std::array<utf8proc_uint8_t, 4> bytes{};
    out.append(bytes.begin(), bytes.begin() + utf8proc_encode_char(parts[k], bytes.data()));
  }
}

// Edits to turn one into the other, where swapping two neighbours is one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> previous(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    std::swap(older, previous);
    std::swap(previous, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min(
          {previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (const auto size = leading_space(text)) text.remove_prefix(size);
  while (const auto size = trailing_space(text)) text.remove_suffix(size);
  return text;
}

std::string_view without_byte_order_mark(std::string_view text) {
  return text.starts_with("\uFEFF") ? text.substr(3) : text;
}

Names split(std::string_view text, char separator) {
  Names parts;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '(' || c == '[' || c == '{') ++depth;
    if ((c == ')' || c == ']' || c == '}') && depth > 0) --depth;
    if (c == separator && depth == 0) {
      parts.emplace_back(trim(text.substr(start, i - start)));
      start = i + 1;
    }
  }
  parts.emplace_back(trim(text.substr(start)));
  return parts;
}

std::string join(const Names& parts, std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) text += separator;
    text += parts[i];
  }
  return text;
}

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string fold(std::string_view text) {
  std::string out;
  bool drops_accents = false;
  for (text = trim(text); !text.empty();) {
    std::size_t used = leading_space(text);
    const char lead = text.front();
    if (used > 0) {
      if (!out.ends_with(' ')) out += ' ';
    } else if (is_ascii(lead)) {
      out += static_cast<char>(lead >= 'A' && lead <= 'Z' ? lead + ('a' - 'A') : lead);
      drops_accents = true;
      used = 1;
    } else {
      const Character character = first_character(text);
      if (character.code < 0) out += lead;
      if (character.code >= 0) append_folded(out, character.code, drops_accents);
      used = character.size;
    }
    text.remove_prefix(used);
  }
  return out;
}

std::optional<std::size_t> index_of(const Names& names, std::string_view name) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) return std::nullopt;
  return static_cast<std::size_t>(found - names.begin());
}

bool contains(const Names& names, std::string_view name) {
  return index_of(names, name).has_value();
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* const last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  if (error != std::errc() || end != last || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string exact_text(double value) { return fmt::format("{}", value == 0 ? 0.0 : value); }

bool all_digits(std::string_view text) { return std::all_of(text.begin(), text.end(), is_digit); }

std::string shell_word(const std::string& text) {
  const bool is_plain = std::all_of(text.begin(), text.end(), [](char c) {
    return is_letter(c) || is_digit(c) ||
           std::string_view("/._-").find(c) != std::string_view::npos;
  });
  return is_plain ? text : "'" + replace_all(text, "'", "'\\''") + "'";
}

std::string in_quotes(std::string_view text) {
  std::string shown = shorten(text, 80);
  std::replace_if(
      shown.begin(), shown.end(), [](char c) { return is_ascii(c) && (c < ' ' || c == 0x7F); },
      ' ');
  return "'" + shown + "'";
}

std::string list_some(const Names& names, std::size_t most) {
  Names shown;
  for (std::size_t i = 0; i < std::min(most, names.size()); ++i) {
    const std::string name = in_quotes(names[i]);
    shown.push_back(name.substr(1, name.size() - 2));
  }
  if (names.size() <= most) return join(shown);
  return fmt::format("{} and {} more", join(shown), names.size() - most);
}

std::string suggest(std::string_view name, const Names& known) {
  if (known.empty()) return "There are none.";
  constexpr std::size_t kCompared = 64;
  const std::string wanted = fold(name.substr(0, kCompared));
  const std::string* nearest = nullptr;
  std::size_t least = std::min(wanted.size(), std::max<std::size_t>(2, wanted.size() / 3) + 1);
  for (const auto& candidate : known) {
    const std::string folded = fold(std::string_view(candidate).substr(0, kCompared));
    std::size_t distance = edit_distance(wanted, folded);
    if (wanted.size() >= 3 && folded.find(wanted) != std::string::npos) {
      distance = std::min<std::size_t>(distance, 2);
    }
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  const std::string all = fmt::format("Known: {}.", list_some(known, 30));
  return nearest == nullptr ? all : fmt::format("Did you mean {}? {}", in_quotes(*nearest), all);
}

std::string count_of(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::size_t character_count(std::string_view text) {
  return text.size() -
         static_cast<std::size_t>(std::count_if(text.begin(), text.end(), is_continuation));
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    const Character character = first_character(text);
    width += character.code < 0x80 ? 1 : utf8proc_charwidth(character.code);
    text.remove_prefix(character.size);
  }
  return width;
}

std::string shorten(std::string_view text, std::size_t most) {
  if (character_count(text) <= most) return std::string(text);
  std::size_t end = 0;
  for (std::size_t seen = 0; is_continuation(text[end]) || ++seen < most;) ++end;
  return std::string(text.substr(0, end)) + "…";
}

}  // namespace fracalib
