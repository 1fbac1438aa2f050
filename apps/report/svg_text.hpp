#pragma once

#include <string>

/// Text in a drawing, and the document around it.
namespace fracalib {

/// A generous estimate, since the reader's font is unknown.
double text_width(std::string_view text);
/// Shortened to a width.
std::string fitted(const std::string& text, double width);
/// `more` are further attributes, each after a space.
std::string label(double x, double y, std::string_view anchor, const std::string& text,
                  std::string_view more = "");

std::string svg_document(const std::string& title, double width, double height,
                         const std::string& elements);

}  // namespace fracalib
