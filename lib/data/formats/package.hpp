#pragma once

#include <pugixml.hpp>
#include <string>
#include <vector>

#include "data/formats/zip_archive.hpp"

/// The parts of an Office file and their relationships (ECMA-376, part 2).
namespace fracalib {

/// Some writers put a namespace prefix on every name.
template <class Named>
bool is_called(const Named& item, std::string_view name) {
  const std::string_view full = item.name();
  return full.substr(full.find(':') + 1) == name;
}

inline pugi::xml_node child(const pugi::xml_node& parent, std::string_view name) {
  return parent.find_child([&](const pugi::xml_node& node) { return is_called(node, name); });
}

class XmlPart {
 public:
  XmlPart(const ZipArchive& archive, const std::string& name);
  XmlPart(const XmlPart&) = delete;
  XmlPart& operator=(const XmlPart&) = delete;

  /// Empty if there is no such part.
  [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }

 private:
  std::string text_;
  pugi::xml_document document_;
};

struct Relationship {
  std::string id;
  std::string type;  ///< its last word, which the strict and the transitional standard share
  std::string part;
};

/// Those that lead from a part, or from the package itself if `part` is empty.
std::vector<Relationship> relationships_of(const ZipArchive& archive, const std::string& part);

}  // namespace fracalib
