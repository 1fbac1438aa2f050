#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>

#include "study/options.hpp"
#include "support/call.hpp"

int main(int count, char** arguments) {
  // Tests that reach below the public functions see messages as users do.
  const fracalib::Call call({fracalib::flag_of});
  return Catch::Session().run(count, arguments);
}
