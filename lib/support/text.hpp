#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fracalib {

using Names = std::vector<std::string>;

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool all_digits(std::string_view text);
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }

/// Removes surrounding white space, no-break spaces included.
std::string_view trim(std::string_view text);
std::string_view without_byte_order_mark(std::string_view text);

/// Returns the trimmed parts between separators. One inside brackets does not count.
Names split(std::string_view text, char separator);
std::string join(const Names& parts, std::string_view separator = ", ");
std::string replace_all(std::string text, std::string_view from, std::string_view to);

/// Returns the form in which names are compared, without case or accents, and with single spaces.
std::string fold(std::string_view text);

std::optional<std::size_t> index_of(const Names& names, std::string_view name);
bool contains(const Names& names, std::string_view name);

/// Returns the whole text as a finite number in C notation, whatever the locale.
std::optional<double> parse_number(std::string_view text);

/// Returns the shortest text that reads back as the same number; whole numbers have no exponent.
std::string exact_text(double value);

/// 'text' for a message: shortened if long, and without control characters.
std::string in_quotes(std::string_view text);
/// Quoted for a shell, if need be.
std::string shell_word(const std::string& text);

/// "a, b, c and 12 more".
std::string list_some(const Names& names, std::size_t most = 12);

/// Returns the end of a message about an unknown name: the nearest known name, and the known ones.
std::string suggest(std::string_view name, const Names& known);

/// "1 row", "2 rows".
std::string count_of(std::size_t count, std::string_view noun);

/// Returns the number of characters in UTF-8 text.
std::size_t character_count(std::string_view text);

/// Returns the columns that it takes in a terminal.
std::size_t display_width(std::string_view text);

/// Keeps at most `most` characters, and ends in an ellipsis if any were cut.
std::string shorten(std::string_view text, std::size_t most);

}  // namespace fracalib
