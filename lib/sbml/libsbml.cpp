// The only file that knows libSBML. Linking that would add more to every start than a whole fit
// takes, so it is loaded when it is first needed, and called through its C interface.

#include <dlfcn.h>
#include <sbml/SBMLTypes.h>

#include <cmath>
#include <memory>
#include <mutex>
#include <numbers>

#include "sbml/document.hpp"

// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name
#define SBML(function) (reinterpret_cast<decltype(&::function)>(symbol_called(#function)))

namespace fracalib::sbml {
namespace {

void* symbol_called(const char* name) {
  static void* const library = dlopen(FRACALIB_SBML_LIBRARY, RTLD_LAZY | RTLD_LOCAL);
  void* const symbol = library == nullptr ? nullptr : dlsym(library, name);
  if (symbol != nullptr) return symbol;
  refuse("reading SBML needs {}, which could not be loaded. On Debian, install libsbml5.",
         FRACALIB_SBML_LIBRARY);
}

std::string text_of(const char* text) { return text == nullptr ? "" : text; }

// The operators that have no name in libSBML, and those whose name there may not be MathML's. A
// formula of level 1 keeps its own spelling, in which "log" is the natural logarithm.
std::string operator_of(const ASTNode_t* node) {
  switch (SBML(ASTNode_getType)(node)) {
    case AST_PLUS: return "plus";
    case AST_MINUS: return "minus";
    case AST_TIMES: return "times";
    case AST_DIVIDE: return "divide";
    case AST_POWER:
    case AST_FUNCTION_POWER: return "power";
    case AST_FUNCTION_LN: return "ln";
    case AST_FUNCTION_LOG: return "log";
    case AST_FUNCTION_ROOT: return "root";
    case AST_FUNCTION_ARCCOS: return "arccos";
    case AST_FUNCTION_ARCSIN: return "arcsin";
    case AST_FUNCTION_ARCTAN: return "arctan";
    case AST_NAME: return "name";
    case AST_NAME_TIME: return "time";
    case AST_FUNCTION: return "call";
    case AST_FUNCTION_DELAY: return "delay";
    case AST_FUNCTION_RATE_OF: return "rateOf";
    case AST_FUNCTION_MIN: return "min";
    case AST_FUNCTION_MAX: return "max";
    case AST_FUNCTION_REM: return "rem";
    case AST_FUNCTION_QUOTIENT: return "quotient";
    case AST_LOGICAL_IMPLIES: return "implies";
    default: return fold(text_of(SBML(ASTNode_getName)(node)));
  }
}

Math math_of(const ASTNode_t* node) {
  switch (SBML(ASTNode_getType)(node)) {
    case AST_INTEGER: return Math::of(static_cast<double>(SBML(ASTNode_getInteger)(node)));
    case AST_REAL:
    case AST_REAL_E:
    case AST_RATIONAL:
    case AST_NAME_AVOGADRO: return Math::of(SBML(ASTNode_getReal)(node));
    case AST_CONSTANT_E: return Math::of(std::numbers::e);
    case AST_CONSTANT_PI: return Math::of(std::numbers::pi);
    case AST_CONSTANT_TRUE: return Math::of(1);
    case AST_CONSTANT_FALSE: return Math::of(0);
    default: break;
  }
  Math math{operator_of(node), 0, text_of(SBML(ASTNode_getName)(node))};
  for (unsigned k = 0; k < SBML(ASTNode_getNumChildren)(node); ++k)
    math.arguments.push_back(math_of(SBML(ASTNode_getChild)(node, k)));
  return math;
}

int line_of(const SBase_t* element) { return static_cast<int>(SBML(SBase_getLine)(element)); }

template <class Owner, class Count, class Get>
auto all_of(Owner* owner, Count count, Get get) {
  std::vector<decltype(get(owner, 0))> items;
  for (unsigned k = 0; k < count(owner); ++k) items.push_back(get(owner, k));
  return items;
}

class DocumentReader {
 public:
  DocumentReader(Model_t* model, const std::string& file)
      : model_(model), level_(SBML(SBase_getLevel)(model)) {
    document_ = {file, text_of(SBML(Model_getId)(model)), text_of(SBML(Model_getName)(model))};
  }

  Document read() {
    for (auto* item : all_of(model_, SBML(Model_getNumEvents), SBML(Model_getEvent)))
      add_event(item);
    for (auto* item : all_of(model_, SBML(Model_getNumConstraints), SBML(Model_getConstraint)))
      add_equation(document_.constraints, item, "constraint", SBML(Constraint_getMath)(item));
    for (auto* item : all_of(model_, SBML(Model_getNumCompartments), SBML(Model_getCompartment)))
      add_compartment(item);
    for (auto* item : all_of(model_, SBML(Model_getNumSpecies), SBML(Model_getSpecies)))
      add_species(item);
    for (auto* item : all_of(model_, SBML(Model_getNumParameters), SBML(Model_getParameter)))
      document_.parameters.push_back(parameter_of(item));
    for (auto* item :
         all_of(model_, SBML(Model_getNumFunctionDefinitions), SBML(Model_getFunctionDefinition)))
      add_function(item);
    for (auto* item :
         all_of(model_, SBML(Model_getNumInitialAssignments), SBML(Model_getInitialAssignment))) {
      add_equation(document_.initial_assignments, item, SBML(InitialAssignment_getSymbol)(item),
                   SBML(InitialAssignment_getMath)(item));
    }
    for (auto* item : all_of(model_, SBML(Model_getNumRules), SBML(Model_getRule))) add_rule(item);
    for (auto* item : all_of(model_, SBML(Model_getNumReactions), SBML(Model_getReaction)))
      add_reaction(item);
    return std::move(document_);
  }

 private:
  [[nodiscard]] Location place(const SBase_t* element) const {
    return {document_.file, line_of(element)};
  }

  Equation equation(const SBase_t* element, const char* id, const ASTNode_t* math) const {
    if (math == nullptr)
      refuse(place(element), "{} has no formula. Give it one.", in_quotes(text_of(id)));
    return {text_of(id), line_of(element), math_of(math)};
  }

  // From level 3 version 2 on, the formula may be left out, and the element then has no effect.
  void add_equation(std::vector<Equation>& list, const SBase_t* element, const char* id,
                    const ASTNode_t* math) const {
    const bool may_lack_math = level_ >= 3 && SBML(SBase_getVersion)(model_) >= 2;
    if (math != nullptr || !may_lack_math) list.push_back(equation(element, id, math));
  }

  static Symbol parameter_of(const Parameter_t* parameter) {
    Symbol symbol{text_of(SBML(Parameter_getId)(parameter)), line_of(parameter)};
    const double value = SBML(Parameter_getValue)(parameter);
    if (SBML(Parameter_isSetValue)(parameter) != 0 && !std::isnan(value)) symbol.value = value;
    return symbol;
  }

  // A point has no size, and its species are amounts. Elsewhere, a missing size is 1 in level 1.
  void add_compartment(const Compartment_t* compartment) {
    Symbol& symbol = document_.compartments.emplace_back(
        Symbol{text_of(SBML(Compartment_getId)(compartment)), line_of(compartment)});
    if (SBML(Compartment_isSetSize)(compartment) != 0 || level_ == 1) {
      symbol.value = SBML(Compartment_getSize)(compartment);
    } else if (SBML(Compartment_getSpatialDimensionsAsDouble)(compartment) == 0) {
      symbol.value = 1;
    }
  }

  void add_species(const Species_t* given) {
    Species& species = document_.species.emplace_back();
    species.id = text_of(SBML(Species_getId)(given));
    species.line = line_of(given);
    species.compartment = text_of(SBML(Species_getCompartment)(given));
    species.is_given_as_amount = SBML(Species_isSetInitialAmount)(given) != 0;
    if (species.is_given_as_amount) {
      species.value = SBML(Species_getInitialAmount)(given);
    } else if (SBML(Species_isSetInitialConcentration)(given) != 0) {
      species.value = SBML(Species_getInitialConcentration)(given);
    }
    species.means_amount = SBML(Species_getHasOnlySubstanceUnits)(given) != 0;
    species.is_changed_by_reactions =
        SBML(Species_getBoundaryCondition)(given) == 0 && SBML(Species_getConstant)(given) == 0;
    species.conversion_factor = text_of(SBML(Species_getConversionFactor)(given));
    if (species.conversion_factor.empty())
      species.conversion_factor = text_of(SBML(Model_getConversionFactor)(model_));
  }

  void add_function(const FunctionDefinition_t* given) {
    if (SBML(FunctionDefinition_getBody)(given) == nullptr) return;  // a call of it is refused
    Function function{equation(given, SBML(FunctionDefinition_getId)(given),
                               SBML(FunctionDefinition_getBody)(given))};
    for (unsigned k = 0; k < SBML(FunctionDefinition_getNumArguments)(given); ++k)
      function.parameters.push_back(
          text_of(SBML(ASTNode_getName)(SBML(FunctionDefinition_getArgument)(given, k))));
    document_.functions.push_back(std::move(function));
  }

  // One with no trigger never takes place.
  void add_event(Event_t* given) {
    const Delay_t* const delay = SBML(Event_getDelay)(given);
    if (delay != nullptr && SBML(Delay_getMath)(delay) != nullptr)
      refuse(place(delay),
             "events with a delay are not supported. Move the delay into the trigger, if it is "
             "fixed.");
    const Trigger_t* const trigger = SBML(Event_getTrigger)(given);
    if (trigger == nullptr || SBML(Trigger_getMath)(trigger) == nullptr) return;
    Event event{equation(given, SBML(Event_getId)(given), SBML(Trigger_getMath)(trigger))};
    event.is_true_before_start = level_ < 3 || SBML(Trigger_getInitialValue)(trigger) != 0;
    event.is_persistent = level_ < 3 || SBML(Trigger_getPersistent)(trigger) != 0;
    event.uses_values_at_trigger = SBML(Event_getUseValuesFromTriggerTime)(given) != 0;
    const Priority_t* const priority = SBML(Event_getPriority)(given);
    if (priority != nullptr && SBML(Priority_getMath)(priority) != nullptr)
      event.priority = math_of(SBML(Priority_getMath)(priority));
    for (auto* item :
         all_of(given, SBML(Event_getNumEventAssignments), SBML(Event_getEventAssignment)))
      add_equation(event.assignments, item, SBML(EventAssignment_getVariable)(item),
                   SBML(EventAssignment_getMath)(item));
    document_.events.push_back(std::move(event));
  }

  void add_rule(const Rule_t* rule) {
    if (SBML(Rule_isAlgebraic)(rule) != 0 && SBML(Rule_getMath)(rule) != nullptr) {
      refuse(
          place(rule),
          "algebraic rules are not supported. Solve it for one variable, as an assignment rule.");
    }
    add_equation(SBML(Rule_isRate)(rule) != 0 ? document_.rate_rules : document_.assignment_rules,
                 rule, SBML(Rule_getVariable)(rule), SBML(Rule_getMath)(rule));
  }

  void add_reaction(Reaction_t* given) {
    if (SBML(Reaction_getFast)(given) != 0)
      refuse(place(given), "fast reactions are not supported. Give it a large rate instead.");
    KineticLaw_t* const law = SBML(Reaction_getKineticLaw)(given);
    Reaction reaction{equation(given, SBML(Reaction_getId)(given),
                               law == nullptr ? nullptr : SBML(KineticLaw_getMath)(law))};
    for (auto* local :
         all_of(law, SBML(KineticLaw_getNumParameters), SBML(KineticLaw_getParameter)))
      reaction.local_parameters.push_back(parameter_of(local));
    for (auto* reactant : all_of(given, SBML(Reaction_getNumReactants), SBML(Reaction_getReactant)))
      reaction.participants.push_back(participant(reactant, false));
    for (auto* product : all_of(given, SBML(Reaction_getNumProducts), SBML(Reaction_getProduct)))
      reaction.participants.push_back(participant(product, true));
    document_.reactions.push_back(std::move(reaction));
  }

  Participant participant(SpeciesReference_t* given, bool is_product) {
    Participant result{text_of(SBML(SpeciesReference_getSpecies)(given)), {}, is_product};
    const double stated = SBML(SpeciesReference_getStoichiometry)(given) /
                          SBML(SpeciesReference_getDenominator)(given);
    // Level 3 has no default, but files that leave it out mean 1.
    const double number = std::isnan(stated) ? 1 : stated;
    const std::string id = text_of(SBML(SpeciesReference_getId)(given));
    if (const auto* formula = SBML(SpeciesReference_getStoichiometryMath)(given)) {
      result.stoichiometry =
          equation(given, result.species.c_str(), SBML(StoichiometryMath_getMath)(formula)).math;
    } else if (level_ >= 3 && !id.empty()) {
      document_.parameters.push_back({id, line_of(given), number});
      result.stoichiometry = {"name", 0, id};
    } else {
      result.stoichiometry = Math::of(number);
    }
    return result;
  }

  Model_t* model_;
  unsigned level_;
  Document document_;
};

}  // namespace

Document read_document(const std::string& path) {
  const std::string xml = checked_xml(path);
  // libSBML keeps registries that it does not guard.
  static std::mutex turn;
  const std::scoped_lock lock(turn);
  const std::shared_ptr<SBMLDocument_t> parsed(SBML(readSBMLFromString)(xml.c_str()),
                                               SBML(SBMLDocument_free));
  for (const SBMLError_t* error :
       all_of(parsed.get(), SBML(SBMLDocument_getNumErrors), SBML(SBMLDocument_getError))) {
    // The packages that are left are optional, so a fault in one has no bearing on the equations.
    constexpr unsigned kFirstErrorOfPackages = 1'000'000;
    if (SBML(XMLError_getSeverity)(error) < LIBSBML_SEV_ERROR ||
        SBML(XMLError_getErrorId)(error) >= kFirstErrorOfPackages)
      continue;
    refuse(Location{path, static_cast<int>(SBML(XMLError_getLine)(error))},
           "this is not valid SBML: {}",
           replace_all(std::string(trim(text_of(SBML(XMLError_getMessage)(error)))), "\n", " "));
  }
  Model_t* const model = SBML(SBMLDocument_getModel)(parsed.get());
  if (model == nullptr) refuse(Location{path}, "this SBML file holds no model");
  return DocumentReader(model, path).read();
}

}  // namespace fracalib::sbml
