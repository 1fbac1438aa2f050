#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expression/tape.hpp"
#include "model/definition.hpp"
#include "model/hidden_state.hpp"
#include "model/time_scale.hpp"

namespace fracalib {

/// Where a solve starts, with derivatives by the inputs (one row per state).
struct InitialConditions {
  Vector values;
  Vector orders;
  Matrix value_derivatives;
  Matrix order_derivatives;
};

/// A state that is a delayed copy of its rate.
struct DelayedState : DelayLaw {
  std::size_t state = 0;
  std::size_t first_row = 0;  ///< of its formulas, in `System::delay_formulas`
  bool varies = false;        ///< whether a lag's time changes during a solve
  bool has_varying_share = false;
  bool feeds_back = false;  ///< whether any rate depends on it
  bool feeds_lag = false;   ///< whether the rate of a state with a fixed delay does
};

/// A state in which people stay for a waiting time.
struct StayingState {
  std::size_t state = 0;
  std::optional<std::size_t> survivors;  ///< the state that is the share who escape other exits
  Indices exits;                         ///< among `System::delays`
};

/// A model compiled for solvers: a function of its inputs. Immutable, so threads share it.
struct System {
  enum class Keep {
    kAllStates,
    kNeededStates,  ///< may leave out those that no output depends on, such as the recovered
  };

  System(const ModelDefinition& model, Names input_names, Names output_names,
         Keep keep = Keep::kAllStates);

  /// Throws `ComputationError` for an order outside (0, 1] or a value that is not finite.
  [[nodiscard]] InitialConditions initial_conditions(std::span<const double> input_values,
                                                     const StartEffort& effort = {}) const;

  Names states;  ///< the model's own, and then the hidden ones
  Names inputs;
  Names outputs;
  KernelMaker kernel;
  std::optional<TimeScale> time_scale;

  /// The initial values, then the orders. After the inputs it takes the `states_from_prelude`, on
  /// which the others may depend, as an amount does on its compartment's size.
  Tape start;
  std::shared_ptr<const Prelude> prelude;
  Indices states_from_prelude;  ///< in place of their initial values
  Tape rates;
  Tape output_values;
  std::vector<std::size_t> observed_states;  ///< those that the outputs use

  /// `rates` with each comparison on time or states replaced by a latch. Latch i is whether
  /// `guards[i]` is positive; guards use only earlier latches. In both, a root of a negative
  /// function of the states is taken as 0, since a step may pass just below 0.
  Tape latched_rates;
  Tape guards;
  std::vector<bool> guard_uses_states;

  /// On a time scale, these are the rates as functions of the states followed by their next values.
  Tape jump_rates;

  std::vector<CompiledEvent> events;
  Tape triggers;  ///< whether each event's condition holds, by the same latches

  std::vector<DelayedState> delays;
  std::vector<StayingState> stays;
  Tape delay_formulas;
  bool has_lost_delays = false;  ///< as in `ModelDefinition`

  Vector kinks;            ///< the times at which the rates have a kink, ascending
  Vector steps_of_inputs;  ///< those at which a measured input jumps

  bool is_forced = false;  ///< whether the rates depend on time
  /// Whether they do other than by a curve, or have a function of a state that can rise and fall
  /// within a step.
  bool may_hide_features = false;
  bool has_roots = false;  ///< whether the rates take a fractional power of a function of states
  std::vector<std::size_t> rooted_states;  ///< those under such a power, in the rates or outputs
};

}  // namespace fracalib
