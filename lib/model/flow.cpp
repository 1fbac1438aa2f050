#include "model/flow.hpp"

#include <unordered_map>

#include "model/definition.hpp"
#include "support/limits.hpp"
#include "support/named.hpp"

namespace fracalib {
namespace {

void check_ends(const Flow& flow, const Names& states) {
  for (const std::string& end : {flow.from, flow.to}) {
    if (!end.empty() && !contains(states, end))
      refuse(flow.location, "the flow {} names {}, which is no state. {}", in_quotes(flow.name),
             in_quotes(end), suggest(end, states));
  }
  if (flow.from == flow.to)
    refuse(flow.location, "the flow {} needs a 'from', a 'to', or two different states for both",
           in_quotes(flow.name));
  if (flow.after && flow.from.empty())
    refuse(flow.location,
           "the flow {} has 'after', so it needs 'from': the state in which that time is spent",
           in_quotes(flow.name));
}

// The parser reads -a*b as (-a)*b.
SignedTerm without_sign(const SyntaxPtr& term) {
  if (term->op == Op::kConstant) return {make_number(std::abs(term->number)), term->number < 0};
  if (term->op == Op::kNegate) {
    const SignedTerm inner = without_sign(term->arguments[0]);
    return {inner.size, !inner.is_negative};
  }
  if (term->op != Op::kMultiply && term->op != Op::kDivide) return {term};
  const SignedTerm first = without_sign(term->arguments[0]);
  const SignedTerm second = without_sign(term->arguments[1]);
  return {make_operation(term->op, {first.size, second.size}),
          first.is_negative != second.is_negative};
}

// Divides a formula by a state without a division, so that the result holds where the state is 0.
class PerMember {
 public:
  PerMember(const ModelDefinition& model, const std::string& state)
      : model_(model), state_(state) {}

  // Returns null unless the state is a factor.
  SyntaxPtr operator()(const SyntaxPtr& formula) {
    // A circular definition finds its own null entry, and is reported when it is lowered.
    if (const auto [known, is_new] = done_.try_emplace(formula); !is_new) return known->second;
    const SyntaxPtr quotient = formula->is_name() ? of_name(formula->name) : of_operation(formula);
    return done_[formula] = quotient;
  }

 private:
  SyntaxPtr of_name(const std::string& name) {
    if (name == state_) return make_number(1);
    if (const Flow* const flow = find_named(model_.flows, name))
      return flow->rate ? (*this)(flow->rate->syntax) : nullptr;
    for (const auto* formulas : {&model_.definitions, &model_.outputs}) {
      if (const Formula* const formula = find_named(*formulas, name))
        return (*this)(formula->syntax);
    }
    return nullptr;
  }

  SyntaxPtr of_operation(const SyntaxPtr& formula) {
    const Op op = formula->op;
    std::vector<SyntaxPtr> parts = formula->arguments;
    if (op == Op::kConstant) return formula->number == 0 ? formula : nullptr;
    if (op == Op::kPower) {
      const SyntaxPtr lower = make_operation(Op::kSubtract, {parts[1], make_number(1)});
      return (*this)(
          make_operation(Op::kMultiply, {parts[0], make_operation(op, {parts[0], lower})}), 0);
    }
    if (op == Op::kMultiply) return (*this)(formula, (*this)(parts[0]) ? 0 : 1);
    if (op == Op::kDivide || op == Op::kNegate) return (*this)(formula, 0);
    if (op != Op::kAdd && op != Op::kSubtract && op != Op::kSelect) return nullptr;
    for (SyntaxPtr& part : std::span(parts).last(2)) {
      if (part = (*this)(part); !part) return nullptr;
    }
    return make_operation(op, std::move(parts));
  }

  // Divides one of its arguments.
  SyntaxPtr operator()(const SyntaxPtr& formula, std::size_t argument) {
    std::vector<SyntaxPtr> parts = formula->arguments;
    parts[argument] = (*this)(parts[argument]);
    return parts[argument] ? make_operation(formula->op, std::move(parts)) : nullptr;
  }

  const ModelDefinition& model_;
  const std::string& state_;
  std::unordered_map<SyntaxPtr, SyntaxPtr> done_;
};

}  // namespace

std::vector<Formula> Flow::formulas() const {
  std::vector<Formula> given;
  for (const auto* part : {&rate, &after, &share}) {
    if (*part) given.push_back(**part);
  }
  return given;
}

void add_flows_to_rates(ModelDefinition& model) {
  const Names states = model.state_names();
  for (const Flow& flow : model.flows) check_ends(flow, states);
  for (Formula& rate : model.rates) {
    const auto touches = [&](const Flow& flow) { return flow.touches(rate.name); };
    // The text is parsed again when a saved fit opens, and "t > 1 + birth" would then be misread.
    if (rate.text.find_first_of("<>=") != std::string::npos &&
        std::ranges::any_of(model.flows, touches))
      rate.text = "(" + rate.text + ")";
    for (const Flow& flow : model.flows) {
      if (!touches(flow)) continue;
      const bool leaves = flow.from == rate.name;
      const SyntaxPtr term = make_name(flow.name, flow.location);
      if (rate.syntax) {
        rate.text += (leaves ? " - " : " + ") + flow.name;
        rate.syntax = make_operation(leaves ? Op::kSubtract : Op::kAdd, {rate.syntax, term});
      } else {
        rate.text = (leaves ? "-" : "") + flow.name;
        rate.syntax = leaves ? make_operation(Op::kNegate, {term}) : term;
      }
    }
    if (!rate.syntax)
      refuse(rate.location, "nothing changes the state {}. Give it a 'rate', or a line in [flows].",
             in_quotes(rate.name));
  }
}

std::vector<SignedTerm> terms_of_rate(const ModelDefinition& model, const std::string& state) {
  const Formula& rate = *find_named(model.rates, state);
  std::vector<SignedTerm> terms;
  std::vector<SignedTerm> pending = {{rate.syntax}};
  for (std::size_t count = 0; !pending.empty(); ++count) {
    if (count == limits::kTermsOfRate)
      refuse(rate.location, "the rate of {} is circular, or has more than {} terms",
             in_quotes(state), limits::kTermsOfRate);
    SignedTerm term = without_sign(pending.back().size);
    term.is_negative = term.is_negative != pending.back().is_negative;
    pending.pop_back();
    const Syntax& top = *term.size;
    const Formula* const definition =
        top.is_name() ? find_named(model.definitions, top.name) : nullptr;
    if (definition != nullptr) {
      pending.push_back({definition->syntax, term.is_negative});
    } else if (top.op == Op::kAdd || top.op == Op::kSubtract) {
      pending.push_back({top.arguments[1], term.is_negative != (top.op == Op::kSubtract)});
      pending.push_back({top.arguments[0], term.is_negative});
    } else {
      terms.push_back(term);
    }
  }
  return terms;
}

Stay::Stay(const ModelDefinition& model, const std::string& state) : entries(make_number(0)) {
  for (const Flow& flow : model.flows) {
    if (flow.after && flow.from == state) flows.push_back(&flow);
  }
  for (const Flow* const flow : flows) {
    if (flows.size() > 1 && !flow->share)
      refuse(flow->location,
             "{} flows leave {} after a time, so each needs a 'share' of those who enter. Give {} "
             "one.",
             flows.size(), state, in_quotes(flow->name));
  }
  PerMember per_member(model, state);
  for (const SignedTerm& term : terms_of_rate(model, state)) {
    const Flow* const flow =
        term.size->is_name() ? find_named(model.flows, term.size->name) : nullptr;
    if (!term.is_negative) {
      entries = make_operation(Op::kAdd, {entries, term.size});
    } else if (const SyntaxPtr each = per_member(term.size)) {
      hazard = hazard ? make_operation(Op::kAdd, {hazard, each}) : each;
    } else if (std::ranges::count(flows, flow) == 0) {
      refuse(flow != nullptr ? flow->location : find_named(model.rates, state)->location,
             "{0} cannot compete with {1}, which empties {2} after a time: it must take the same "
             "share of everyone there. Write its rate as something times {2}.",
             flow != nullptr ? "the flow " + in_quotes(flow->name) : "an exit in this rate",
             in_quotes(flows[0]->name), state);
    }
  }
}

}  // namespace fracalib
