#include "expression/lowering.hpp"
#include "expression/parser.hpp"
#include "expression/tape.hpp"
#include "fuzz.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fracalib;
  return try_reading(data, size, [](const std::string& text) {
    Graph graph;
    const Nodes variables = {graph.variable(kState), graph.variable(kInput), graph.variable(kTime)};
    const Tape tape(graph, {lower_with(graph, parse_expression(text), {"x", "p", "t"}, variables)},
                    {1, 0, 1});
    Evaluator(tape, Vector{2}).run_at(1, Vector{0.5}, Tape::kOtherPartials);
  });
}
