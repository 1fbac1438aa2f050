#include <algorithm>
#include <pugixml.hpp>

#include "sbml/document.hpp"
#include "support/byte_stream.hpp"
#include "support/decoder.hpp"
#include "support/limits.hpp"

namespace fracalib::sbml {
namespace {

std::string limited_text(const std::string& path) {
  ByteStream bytes = ByteStream::open(path);
  Decoder decoder(bytes, "");
  std::string text;
  for (auto chunk = decoder.next(); !chunk.empty(); chunk = decoder.next()) {
    text += chunk;
    if (text.size() <= limits::kSbmlBytes) continue;
    refuse(Location{path}, "this is larger than {} MiB, the limit for an SBML file",
           limits::kSbmlBytes / limits::kMebibyte);
  }
  return text;
}

struct DepthGauge : pugi::xml_tree_walker {
  bool for_each(pugi::xml_node& node) override {
    last = node;
    return depth() < limits::kXmlDepth;
  }

  pugi::xml_node last;
};

}  // namespace

std::string checked_xml(const std::string& path) {
  std::string text = limited_text(path);
  const auto place = [&](std::ptrdiff_t offset) {
    const auto end = text.begin() + std::clamp<std::ptrdiff_t>(offset, 0, std::ssize(text));
    return Location{path, 1 + static_cast<int>(std::count(text.begin(), end, '\n'))};
  };
  pugi::xml_document document;
  const pugi::xml_parse_result parsed = document.load_buffer(
      text.data(), text.size(), pugi::parse_default | pugi::parse_doctype, pugi::encoding_utf8);
  if (!parsed)
    refuse(place(parsed.offset), "this is not valid XML: {}", fold(parsed.description()));
  for (const pugi::xml_node& node : document.children()) {
    if (node.type() != pugi::node_doctype) continue;
    refuse(place(node.offset_debug()),
           "a DOCTYPE can declare entities, which are not expanded. SBML needs none: remove it.");
  }
  const pugi::xml_node root = document.document_element();
  const std::string_view name = root.name();
  if (name.substr(name.find(':') + 1) != "sbml")
    refuse(place(root.offset_debug()), "this is no SBML file: it starts with {}", in_quotes(name));
  if (DepthGauge gauge; !document.traverse(gauge)) {
    refuse(place(gauge.last.offset_debug()), "this is nested past the limit of {} elements",
           limits::kXmlDepth);
  }
  for (const pugi::xml_attribute& attribute : root.attributes()) {
    const std::string_view key = attribute.name();
    if (!key.ends_with(":required") || !attribute.as_bool()) continue;
    refuse(place(root.offset_debug()),
           "the model needs the SBML package {}, which is not supported. Export it as core SBML.",
           in_quotes(key.substr(0, key.find(':'))));
  }
  // It is UTF-8 by now, whatever it declares.
  if (text.starts_with("<?xml")) text.erase(0, text.find("?>") + 2);
  return R"(<?xml version="1.0" encoding="UTF-8"?>)" + text;
}

}  // namespace fracalib::sbml
