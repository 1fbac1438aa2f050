#include "analysis/undelayed.hpp"

#include <unordered_map>
#include <unordered_set>

#include "analysis/conservation.hpp"
#include "expression/parser.hpp"
#include "model/scope.hpp"
#include "support/random.hpp"

namespace fracalib {
namespace {

bool has_delay_call(const SyntaxPtr& syntax, std::unordered_set<const Syntax*>& seen) {
  if (syntax->arguments.empty() || !seen.insert(syntax.get()).second) return false;
  return syntax->is_delay || std::ranges::any_of(syntax->arguments, [&](const SyntaxPtr& part) {
           return has_delay_call(part, seen);
         });
}

// Takes the calls of lag() and delayed() out of a model's formulas.
class DelayRemover {
 public:
  DelayRemover(const ModelDefinition& original, Undelayed& result)
      : original_(original), result_(result), scope_(original) {
    for (const Formula& inflow : original.new_infections) infected_.push_back(scope_[inflow.name]);
  }

  void run() {
    ModelDefinition& model = result_.model;
    model.has_lost_delays = model.has_lost_delays || has_delay(scope_.lower_each(original_.rates));
    find_obstacle();
    for (Flow& flow : model.flows) {
      if (flow.after) flow.rate = {flow.name, "", exponential_exit(flow), flow.location};
      flow.after = flow.share = std::nullopt;
      flow.rate.value().syntax = stripped(flow.rate.value().syntax);
    }
    for (auto* formulas :
         {&model.definitions, &model.rates, &model.outputs, &model.new_infections}) {
      for (Formula& formula : *formulas) formula.syntax = stripped(formula.syntax);
    }
    for (Quantity& quantity : model.quantities)
      quantity.value.syntax = stripped(quantity.value.syntax);
    for (Event& event : model.events) {
      for (Formula& change : event.changes) change.syntax = stripped(change.syntax);
      if (event.trigger) event.trigger->syntax = stripped(event.trigger->syntax);
      if (event.priority) event.priority->syntax = stripped(event.priority->syntax);
    }
    model.definitions.insert(model.definitions.end(), definitions_.begin(), definitions_.end());
    if (model.find(Undelayed::kDiscount) == nullptr)
      model.quantities.push_back({Formula::number(Undelayed::kDiscount, 0)});
  }

 private:
  bool has_delay(const Nodes& roots) {
    return std::ranges::any_of(scope_.graph().reachable(scope_.with_hidden(roots)), [&](NodeId id) {
      const HiddenState* const hidden = scope_.hidden_state_of(id);
      return hidden != nullptr && hidden->delay && !scope_.states_behind(id).empty();
    });
  }

  // Whether it is 0 where nobody is infected, nor ever was.
  bool is_of_infection(NodeId subject, int depth = 0) {
    constexpr int kMostNestedDelays = 8;
    Graph& graph = scope_.graph();
    scope_.hidden_states();
    const NodeId healthy = graph.rewrite({subject}, [&](NodeId id) {
      const HiddenState* const hidden = scope_.hidden_state_of(id);
      const bool vanishes =
          hidden != nullptr && hidden->delay
              ? depth == kMostNestedDelays || is_of_infection(hidden->rate, depth + 1)
              : std::ranges::count(infected_, id) > 0;
      return vanishes ? graph.constant(0) : id;
    })[0];
    return graph.is_constant(healthy, 0);
  }

  // In I' = f - lag(f, T) the two terms cancel at rest, and say nothing of how long a stay is.
  void find_obstacle() {
    for (const Formula& inflow : original_.new_infections) {
      for (const SignedTerm& term : terms_of_rate(original_, inflow.name)) {
        const NodeId exit = term.is_negative ? scope_.lower(term.size) : scope_.graph().constant(0);
        for (const NodeId id : scope_.graph().reachable({exit})) {
          const HiddenState* const hidden = scope_.hidden_state_of(id);
          if (hidden == nullptr || !hidden->delay || hidden->delay->ends_stay ||
              !is_of_infection(id))
            continue;
          result_.obstacle = fmt::format(
              "people leave {} by lag() or delayed(), which does not tell how long each stays. "
              "Write that exit as a flow with 'after'",
              inflow.name);
        }
      }
    }
  }

  [[nodiscard]] bool is_infected(const std::string& state) const {
    return contains(names_of(original_.new_infections), state);
  }

  // With other exits at the rate r, the share L(r) leave by the flow, and stay (1 - L(r)) / r on
  // average. L is the Laplace transform of the density.
  SyntaxPtr exponential_exit(const Flow& flow) {
    const Stay stay(original_, flow.from);
    SyntaxPtr rate = stay.hazard ? stay.hazard : make_number(0);
    if (is_infected(flow.from))
      rate = make_operation(Op::kAdd, {rate, make_name(Undelayed::kDiscount)});
    SyntaxPtr mean_stay = make_number(0);
    SyntaxPtr leaving;
    for (const Flow* const each : stay.flows) {
      const WaitingTime time(*each->after.value().syntax);
      const Substitutes parts = {
          {"sum", mean_stay},    {"share", each->share ? each->share->syntax : make_number(1)},
          {"rate", rate},        {"scale", time.scale},
          {"mean", time.mean()}, {"chance", time.chance_before(rate)}};
      mean_stay =
          filled_in("sum + share * if(abs(rate * scale) > 1e-8, (1 - chance) / rate, mean)", parts);
      if (each->name == flow.name)
        leaving = filled_in("share * if(abs(rate * scale) > 1e-8, chance, 1)", parts);
    }
    return filled_in(
        "leaving / stay * members",
        {{"leaving", leaving}, {"stay", mean_stay}, {"members", make_name(flow.from)}});
  }

  SyntaxPtr stripped(const SyntaxPtr& node) {
    if (node->arguments.empty()) return node;
    if (const auto known = done_.find(node); known != done_.end()) return known->second;
    // lag(X, t) is X at time 0, which needs no memory.
    if (node->is_delay && !(node->name == "lag" && node->arguments[1]->name == "t"))
      return done_[node] = at_rest(node);
    const auto copy = std::make_shared<Syntax>(*node);
    for (SyntaxPtr& argument : copy->arguments) argument = stripped(argument);
    return done_[node] = copy;
  }

  SyntaxPtr at_rest(const SyntaxPtr& call) {
    const SyntaxPtr subject = stripped(call->arguments[0]);
    const NodeId lowered = scope_.lower(call->arguments[0]);
    if (scope_.states_behind(lowered).empty()) {
      const std::string name = fmt::format("delay {}", result_.forcings.size() + 1);
      result_.forcings.push_back({name, "", call, call->location});
      definitions_.push_back({name, "", subject, call->location});
      return make_name(name);
    }
    if (!is_of_infection(lowered)) return subject;
    const SyntaxPtr discount = make_name(Undelayed::kDiscount);
    const SyntaxPtr& wait = call->arguments[1];
    const SyntaxPtr weight =
        call->name == "lag"
            ? filled_in("exp(-s * time)", {{"s", discount}, {"time", stripped(wait)}})
            : WaitingTime(*wait).chance_before(discount);
    return filled_in("subject * if(s > 0, weight, 1)",
                     {{"subject", subject}, {"s", discount}, {"weight", weight}});
  }

  const ModelDefinition& original_;
  Undelayed& result_;
  Scope scope_;
  Nodes infected_;
  std::vector<Formula> definitions_;
  std::unordered_map<SyntaxPtr, SyntaxPtr> done_;
};

// A total that the rates use becomes a state like any other.
void declare_totals(ModelDefinition& model) {
  Names used;
  {
    Scope scope(model);
    scope.lower_each(model.rates);
    scope.lower_each(model.new_infections);
    for (const HiddenState& state : scope.hidden_states()) used.push_back(state.name);
  }
  for (const Flow& flow : model.flows) {
    const std::string name = total_name(flow.name);
    if (!contains(used, name)) continue;
    model.rates.push_back({name, flow.name, make_name(flow.name), flow.location});
    model.quantities.push_back({Formula::number(initial_name(name), 0)});
    model.quantities.push_back(
        {{order_name(name), "", make_name(order_name(flow.from.empty() ? flow.to : flow.from))}});
  }
}

}  // namespace

bool may_hide_states(const ModelDefinition& model) {
  std::unordered_set<const Syntax*> seen;
  const auto has_delay = [&](const Formula& formula) {
    return has_delay_call(formula.syntax, seen);
  };
  return !model.flows.empty() || std::ranges::any_of(model.all_formulas(), has_delay);
}

Undelayed::Undelayed(const ModelDefinition& original) : model(original) {
  if (!may_hide_states(original)) return;
  DelayRemover(original, *this).run();
  declare_totals(model);
}

bool hides_members(const ModelDefinition& model, const Undelayed& undelayed) {
  if (!undelayed.model.has_lost_delays) return false;
  const System system(model, {}, {});
  Evaluator rates(system.rates, {});
  Random random(1);
  Vector states(system.states.size());
  for (double& state : states) state = random.uniform();
  rates.run_at(0, states);
  const System plain(undelayed.model, {}, {});
  return std::ranges::any_of(linear_invariants(plain, {}), [&](const Vector& weights) {
    double sum = 0;
    double size = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const double term =
          weights[i] * rates.value(index_of(system.states, plain.states[i]).value())[0];
      sum += term;
      size += std::abs(term);
    }
    return std::abs(sum) > 1e-7 * size;
  });
}

std::string why_delays_leave_no_r0(const ModelDefinition& model) {
  if (std::string obstacle = Undelayed(model).obstacle; !obstacle.empty()) return obstacle;
  for (const Flow& flow : model.flows) {
    if (flow.after && contains(names_of(model.new_infections), flow.from) &&
        WaitingTime(*flow.after->syntax).family == WaitingTime::Family::kMittagLeffler &&
        !Stay(model, flow.from).hazard)
      return fmt::format(
          "below order 1 the stay in {} has no finite mean, so one who is infectious there infects "
          "others without limit. A competing exit, such as death, would end the stay",
          flow.from);
  }
  return "";
}

}  // namespace fracalib
