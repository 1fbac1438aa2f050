#include "data/formats/package.hpp"

#include <charconv>
#include <filesystem>

namespace fracalib {
namespace {

std::string percent_decoded(std::string text) {
  for (std::size_t at = text.find('%'); at < text.size() && at + 2 < text.size();
       at = text.find('%', at + 1)) {
    unsigned char byte = 0;
    const char* const end = text.data() + at + 3;
    if (std::from_chars(end - 2, end, byte, 16).ptr == end)
      text.replace(at, 3, 1, static_cast<char>(byte));
  }
  return text;
}

}  // namespace

XmlPart::XmlPart(const ZipArchive& archive, const std::string& name) {
  auto text = archive.read(name);
  if (!text) return;
  text_ = std::move(*text);
  if (!document_.load_buffer_inplace(text_.data(), text_.size(),
                                     pugi::parse_default | pugi::parse_ws_pcdata_single)) {
    refuse(Location{archive.name()}, "this workbook is damaged in {}. Save it again.",
           in_quotes(name));
  }
}

std::vector<Relationship> relationships_of(const ZipArchive& archive, const std::string& part) {
  const std::filesystem::path source(part);
  const XmlPart list(
      archive, (source.parent_path() / "_rels" / (source.filename().string() + ".rels")).string());
  std::vector<Relationship> found;
  for (const pugi::xml_node& entry : list.root().children()) {
    const std::string type = entry.attribute("Type").value();
    const std::filesystem::path target =
        source.parent_path() / replace_all(entry.attribute("Target").value(), "\\", "/");
    const std::string name = target.lexically_normal().relative_path().string();
    found.push_back({entry.attribute("Id").value(), type.substr(type.rfind('/') + 1),
                     archive.has(name) ? name : percent_decoded(name)});
  }
  return found;
}

}  // namespace fracalib
