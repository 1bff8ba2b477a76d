// A Datalog program as it was written, except that each clause has one head and no disjunction.
// Later passes rewrite clauses in place and fill in the types of terms.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "datalog/frontend/syntax/sources.h"
#include "values/function.h"

namespace kleene::engine::inline datalog::frontend {

struct Name {
  std::string text;  // Perhaps qualified: "graph.edge".
  Position position;
};

enum class TermKind : std::uint8_t {
  variable,
  wildcard,
  number,
  string,
  nil,
  record,
  branch,        // $name(operands)
  functor,       // A built-in function or operator.
  host_functor,  // @name(operands)
  cast,          // as(operand, name)
  aggregate,
};

struct Literal;

struct Term {
  TermKind kind = TermKind::wildcard;
  Position position;
  // A name, a number as written, or a string's bytes. A pass that renames a variable appends an
  // apostrophe and a number.
  std::string text;
  // An aggregate's are the variables that it takes from outside, once its scope is resolved.
  std::vector<Term> operands;
  std::vector<Term> target;   // What an aggregate aggregates: one term, or none for `count`.
  std::vector<Literal> body;  // An aggregate's.

  TypeId type = TypeId::unknown;       // int8, uint8, float8, text or term.
  const Function* function = nullptr;  // The overload that a functor calls.

  bool is_variable() const { return kind == TermKind::variable; }
  bool calls(std::string_view name) const { return kind == TermKind::functor && text == name; }
  bool is_constructor() const { return kind == TermKind::record || kind == TermKind::branch; }
};

enum class LiteralKind : std::uint8_t {
  atom,
  comparison,  // `name` is its operator. Never negated.
  predicate,   // `match` or `contains`.
  truth,       // `true`, or if negated `false`.
};

struct Literal {
  LiteralKind kind = LiteralKind::atom;
  Position position;
  std::string name;
  std::vector<Term> terms;
  bool negated = false;

  bool is_atom() const { return kind == LiteralKind::atom; }
  bool is_positive_atom() const { return is_atom() && !negated; }
  bool is_equality() const { return kind == LiteralKind::comparison && name == "="; }
};

using Body = std::vector<Literal>;

struct Clause {
  Literal head;
  Body body;  // Empty in a fact.
  // `a <= b :- rest` has the head a and the body a, b, rest.
  bool subsumes = false;
};

struct Attribute {
  Name name;
  Name type;
};

struct Branch {
  Name name;
  std::vector<Attribute> fields;
};

struct TypeDeclaration {
  enum class Kind : std::uint8_t { subtype, union_, record, algebraic };

  Kind kind = Kind::subtype;
  Name name;
  std::vector<Name> members;     // A subtype's base, or a union's members. An alias has one.
  std::vector<Branch> branches;  // A record has one, with no name.
};

struct RelationDeclaration {
  Name name;
  std::vector<Attribute> attributes;
  std::vector<std::vector<Name>> choice_domains;
  bool equivalence = false;
  bool inlined = false;
  bool overridable = false;
};

struct FunctorDeclaration {
  Name name;
  std::vector<Name> parameters;
  Name result;
  bool stateful = false;
};

struct Directive {
  enum class Kind : std::uint8_t { input, output, printsize, limitsize };

  Kind kind = Kind::input;
  Name relation;
  std::map<std::string, Name> parameters;
};

struct ComponentName {
  Name name;
  std::vector<Name> parameters;
};

struct Instantiation {
  Name name;
  ComponentName component;
};

// What is left of a program once its components are expanded.
struct Definitions {
  std::vector<TypeDeclaration> types;
  std::vector<RelationDeclaration> relations;
  std::vector<Clause> clauses;
  std::vector<Directive> directives;
};

// The program itself is a component with no name.
struct Component {
  ComponentName signature;
  std::vector<ComponentName> bases;
  Definitions definitions;
  std::vector<Component> components;
  std::vector<Instantiation> instantiations;
  std::vector<Name> overrides;
};

struct SyntaxTree {
  Component program;
  std::vector<FunctorDeclaration> functors;
  std::map<std::string, Name> pragmas;
};

Term variable_term(std::string name, Position position, TypeId type = TypeId::unknown);
Literal equality(Term left, Term right);

// A variable's name as it was written.
std::string written_name(const Term& variable);

}  // namespace kleene::engine::inline datalog::frontend
