#include "model/time_scale.hpp"

#include <algorithm>
#include <cmath>

#include "expression/lowering.hpp"
#include "expression/parser.hpp"
#include "expression/tape.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

// Treating the points near a limit as an interval errs by about the gap times the distance left.
constexpr double kNegligibleJumps = 1e-13;

// The two ends of a term, as functions of its index.
class Sequence {
 public:
  Sequence(const SyntaxPtr& from, const SyntaxPtr& to, const std::string& index)
      : tape_(compile(from, to, index)), evaluator_(tape_, {}) {}

  Interval operator()(double n) {
    evaluator_.run_at(n, {});
    return {evaluator_.value(0)[0], evaluator_.value(1)[0]};
  }

  // Returns NaN if there is no limit.
  double limit() {
    const double far = (*this)(1e100).from;
    const double farther = (*this)(1e150).from;
    if (std::isfinite(far) && std::abs(far - farther) <= 1e-12 * (1 + std::abs(far))) {
      return std::abs(farther) < 1e-12 ? 0 : farther;
    }
    // 2^n/(2^n + 1) overflows long before that.
    const double near = (*this)(100).from;
    return std::isnan(far) && same_time(near, (*this)(150).from) ? near : kNaN;
  }

 private:
  static Tape compile(const SyntaxPtr& from, const SyntaxPtr& to, const std::string& index) {
    Graph graph;
    const Names names = index.empty() ? Names{} : Names{index};
    const Nodes n = {graph.variable(kTime)};
    const auto lower = [&](const SyntaxPtr& end) { return lower_with(graph, end, names, n); };
    return {graph, {lower(from), lower(to)}, {}};
  }

  Tape tape_;
  Evaluator evaluator_;
};

std::vector<Interval> merged(std::vector<Interval> pieces) {
  std::sort(pieces.begin(), pieces.end(),
            [](const Interval& a, const Interval& b) { return a.from < b.from; });
  std::vector<Interval> result;
  for (Interval piece : pieces) {
    if (piece.to < 0) continue;
    piece.from = std::max(piece.from, 0.0);
    if (!result.empty() &&
        (piece.from <= result.back().to || same_time(piece.from, result.back().to))) {
      if (!same_time(piece.to, result.back().to)) {
        result.back().to = std::max(result.back().to, piece.to);
      }
    } else {
      result.push_back(piece);
    }
  }
  return result;
}

}  // namespace

bool same_time(double a, double b) {
  return std::abs(a - b) <= 1e-12 * std::min(std::abs(a), std::abs(b)) || a == b;
}

bool covers(const std::vector<Interval>& pieces, double time) {
  const auto piece = std::partition_point(pieces.begin(), pieces.end(), [&](const Interval& p) {
    return p.to < time && !same_time(p.to, time);
  });
  return piece != pieces.end() && (piece->from <= time || same_time(piece->from, time));
}

TimeScale TimeScale::parse(std::string_view text, const Location& where) {
  TimeScale scale;
  scale.where_ = {where.source, where.line};
  for (const auto& term : split(replace_all(std::string(text), "∪", "+"), '+')) {
    scale.parse_term(term);
  }
  for (const auto& term : scale.terms_) Sequence(term.from, term.to, term.index)(term.first);
  return scale;
}

void TimeScale::parse_term(std::string_view text) {
  if (text == "R") return parse_term("[0, inf)");
  if (text.ends_with('Z')) {
    std::string_view spacing = trim(text.substr(0, text.size() - 1));
    if (spacing.ends_with('*')) spacing.remove_suffix(1);
    const double step = spacing.empty() ? 1 : parse_constant(spacing, where_);
    if (!(step > 0)) refuse(where_, "the spacing in {} must be positive", in_quotes(text));
    return parse_term(fmt::format("{{{}*n : n >= 0}}", step));
  }
  if (text.starts_with('[')) return terms_.push_back(parse_piece(text));
  if (!text.starts_with('{') || !text.ends_with('}')) {
    refuse(where_,
           "cannot read {} in the time scale. Join with + any of: [0, 7], [7, inf), {{1, 2.5}}, "
           "{{2*n : n >= 0}}, {{[2*n, 2*n + 1] : n >= 0}}, 0.5*Z, R.",
           in_quotes(text));
  }
  const Names halves = split(text.substr(1, text.size() - 2), ':');
  if (halves.size() > 2) refuse(where_, "{} has more than one ':'", in_quotes(text));
  for (const auto& member : split(halves[0], ',')) {
    Term term = parse_piece(member);
    if (halves.size() == 2) parse_index(halves[1], term);
    terms_.push_back(std::move(term));
  }
}

TimeScale::Term TimeScale::parse_piece(std::string_view text) const {
  Term term;
  if (!text.starts_with('[')) {
    term.from = term.to = parse_expression(text, where_);
    return term;
  }
  const Names ends = split(text.substr(1, text.size() - 2), ',');
  const bool endless = ends.back() == "inf";
  if (ends.size() != 2 || !(text.ends_with(']') || (endless && text.ends_with(')')))) {
    refuse(where_, "{} is no closed interval. Write [a, b] or [a, inf).", in_quotes(text));
  }
  term.from = parse_expression(ends[0], where_);
  term.to = endless ? make_number(kInfinity) : parse_expression(ends[1], where_);
  return term;
}

// "n >= 1", "n > 0", "1 <= n <= 10" or "n >= 1, n <= 10".
void TimeScale::parse_index(std::string_view text, Term& term) const {
  term.first = -kInfinity;
  term.last = kInfinity;
  for (const auto& condition : split(text, ',')) {
    const bool descends = condition.find('>') != std::string::npos;
    Names operands = split(condition, descends ? '>' : '<');
    for (std::size_t i = 1; i < operands.size(); ++i) {
      const bool strict = !operands[i].starts_with('=');
      if (!strict) operands[i] = std::string(trim(operands[i].substr(1)));
      const bool index_first = is_plain_name(operands[i - 1]);
      term.index = operands[index_first ? i - 1 : i];
      const double bound = parse_constant(operands[index_first ? i : i - 1], where_);
      if (descends == index_first) {
        term.first = strict ? std::floor(bound) + 1 : std::ceil(bound);
      } else {
        term.last = strict ? std::ceil(bound) - 1 : std::floor(bound);
      }
    }
  }
  if (!is_plain_name(term.index) || !(std::abs(term.first) < 1e15)) {
    refuse(where_, "cannot read {} as the range of an index. Write n >= 0 or 1 <= n <= 10.",
           in_quotes(text));
  }
}

void TimeScale::enumerate(const Term& term, double horizon, std::vector<Interval>& pieces) const {
  Sequence sequence(term.from, term.to, term.index);
  const double limit = std::isinf(term.last) ? sequence.limit() : kNaN;
  Interval previous = {kNaN, kNaN};
  double direction = 0;
  for (long count = 0; term.first + static_cast<double>(count) <= term.last; ++count) {
    const Interval piece = sequence(term.first + static_cast<double>(count));
    if (!std::isfinite(piece.from) || !(piece.from <= piece.to)) {
      refuse(where_, "the time scale holds [{}, {}], which is no interval or point", piece.from,
             piece.to);
    }
    if (pieces.size() >= limits::kTimeScalePoints) {
      refuse(where_,
             "the time scale has more than {} points before t = {}. Space them wider, or "
             "use an interval.",
             limits::kTimeScalePoints, horizon);
    }
    pieces.push_back(piece);
    const double gap = piece.from - previous.from;
    previous = piece;
    if (count == 0) continue;
    if (gap * direction < 0) {
      refuse(where_, "a sequence in a time scale must only rise or only fall. Split it in two.");
    }
    direction = gap;
    if (gap > 0 ? piece.from > horizon : piece.to < 0) return;
    if (std::abs(gap * (piece.from - limit)) <= kNegligibleJumps) {
      return pieces.push_back({std::min(piece.from, limit), std::max(piece.to, limit)});
    }
  }
}

std::vector<Interval> TimeScale::pieces(double horizon) const {
  std::vector<Interval> all;
  for (const auto& term : terms_) enumerate(term, horizon, all);
  all = merged(std::move(all));
  if (all.empty()) refuse(where_, "the time scale has no time from 0 on");
  return all;
}

}  // namespace fracalib
