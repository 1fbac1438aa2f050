#include "fracalib/model.hpp"

#include "fuzz.hpp"
#include "model/system.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fracalib;
  return try_reading(data, size, [](const std::string& text) {
    const Model model = Model::parse(text);
    const System system(model.definition(), {}, model.definition().output_names());
    static_cast<void>(system.initial_conditions({}));
    if (system.time_scale) static_cast<void>(system.time_scale->pieces(30));
  });
}
