#include "study/petab/index.hpp"

#include <yaml-cpp/yaml.h>

#include "support/errors.hpp"
#include "support/files.hpp"

namespace fracalib::petab {
namespace {

class IndexReader {
 public:
  explicit IndexReader(const std::string& path) : path_(path) {}

  [[nodiscard]] Location place(const YAML::Mark& mark) const {
    return {path_, mark.line + 1, mark.column + 1};
  }

  [[nodiscard]] Index read(const YAML::Node& root) const {
    const YAML::Node version = at(root, "format_version");
    const std::string& number = version.Scalar();
    if (number != "1" && !number.starts_with("1.")) {
      refuse(place(version.Mark()),
             "this is PEtab version {}, and only version 1 is read. Use the problem's version 1 "
             "files, which the benchmark collection keeps beside the others.",
             in_quotes(number));
    }
    if (const YAML::Node extensions = root["extensions"];
        extensions.IsDefined() && extensions.size() > 0)
      refuse(place(extensions.Mark()), "extensions of PEtab are not supported");
    const YAML::Node problems = at(root, "problems");
    if (!problems.IsSequence() || problems.size() != 1)
      refuse(place(problems.Mark()),
             "'problems' must be a list of one: several models are not supported");
    const YAML::Node problem = problems[0];
    const Names models = files(problem, "sbml_files");
    if (models.size() > 1)
      refuse(place(problem["sbml_files"].Mark()), "several models are not supported");
    return {models[0], files(root, "parameter_file"), files(problem, "condition_files"),
            files(problem, "observable_files"), files(problem, "measurement_files")};
  }

 private:
  [[nodiscard]] YAML::Node at(const YAML::Node& map, const char* key) const {
    if (map.IsMap() && map[key].IsDefined()) return map[key];
    refuse(place(map.Mark()), "'{}' is missing here. Is this a PEtab problem of version 1?", key);
  }

  [[nodiscard]] std::string file(const YAML::Node& name) const {
    std::string path = beside(path_, name.Scalar());
    if (name.IsScalar() && is_file(path)) return path;
    refuse(place(name.Mark()), "there is no file {}. Its path is taken from this file's folder.",
           in_quotes(name.Scalar()));
  }

  [[nodiscard]] Names files(const YAML::Node& map, const char* key) const {
    const YAML::Node list = at(map, key);
    if (!list.IsSequence()) return {file(list)};
    if (list.size() == 0) refuse(place(list.Mark()), "'{}' needs a file", key);
    Names paths;
    for (const YAML::Node& name : list) paths.push_back(file(name));
    return paths;
  }

  const std::string& path_;
};

}  // namespace

Index Index::read(const std::string& path) {
  const IndexReader reader(path);
  try {
    return reader.read(YAML::Load(read_text_file(path)));
  } catch (const YAML::Exception& error) {
    refuse(reader.place(error.mark), "this is not valid YAML: {}", error.msg);
  }
}

Names Index::files() const {
  Names all = {model};
  for (const Names* more : {&parameters, &conditions, &observables, &measurements})
    all.insert(all.end(), more->begin(), more->end());
  return all;
}

bool is_problem_file(const std::string& path) {
  return fold(path).ends_with(".yaml") || fold(path).ends_with(".yml");
}

}  // namespace fracalib::petab
