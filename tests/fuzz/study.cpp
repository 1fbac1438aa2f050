#include "commands/provenance.hpp"
#include "fuzz.hpp"
#include "study/model_setup.hpp"
#include "study/specify.hpp"
#include "study/study_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fracalib;
  return try_reading(data, size, [](const std::string& text) {
    // A model named by the input could be any file on this machine, so one is given here.
    static const Model model = Model::load("sir");
    Settings settings;
    read_options(parse_toml(text, "fuzz"), "fuzz", settings, {"format", "model"});
    static_cast<void>(parse_toml(study_text(settings, {}), "written"));
    settings.model = model;
    const ModelSpec spec = specify(settings).model;
    static_cast<void>(free_space(spec.choices, configured_model(spec), {1, 100, 10}));
    static_cast<void>(parse_values(settings.times, 1000, {}));
  });
}
