#include "objective/forward.hpp"

#include "solver/simulator.hpp"

namespace fracalib {
namespace {

class CompiledForward final : public Forward {
 public:
  CompiledForward(const ModelDefinition& model, const Names& input_names, const Names& output_names)
      : Forward(input_names, output_names),
        system_(std::make_shared<System>(model, input_names, output_names,
                                         System::Keep::kNeededStates)) {}

  [[nodiscard]] Solve prepare(const SolverOptions& options, Request request) const override {
    return [simulator = Simulator(system_, options, std::move(request))](
               std::span<const double> values, Derivatives wanted) {
      if (wanted == Derivatives::kForGradient) return simulator.for_gradient(values);
      if (wanted == Derivatives::kButOrders) return simulator.but_orders(values);
      return wanted == Derivatives::kAll ? simulator.with_derivatives(values)
                                         : simulator.values(values);
    };
  }

 private:
  std::shared_ptr<const System> system_;
};

}  // namespace

ForwardPtr make_forward(const ModelDefinition& model, const Space& inputs, const Names& outputs) {
  if (model.solver) return make_user_forward(model, inputs, outputs);
  return std::make_shared<CompiledForward>(model, inputs.names(), outputs);
}

}  // namespace fracalib
