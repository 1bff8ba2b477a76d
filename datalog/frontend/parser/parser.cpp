#include "datalog/frontend/parser/parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "datalog/frontend/parser/clause_parser.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

// Qualifiers of one group exclude each other.
struct Qualifier {
  std::string_view word;
  std::string_view group;
};

constexpr auto qualifiers = std::to_array<Qualifier>({{"btree", "storage"},
                                                      {"btree_delete", "storage"},
                                                      {"brie", "storage"},
                                                      {"eqrel", "storage"},
                                                      {"inline", "inline"},
                                                      {"no_inline", "no_inline"},
                                                      {"magic", "magic"},
                                                      {"no_magic", "no_magic"},
                                                      {"overridable", "overridable"},
                                                      {"input", "input"},
                                                      {"output", "output"},
                                                      {"printsize", "printsize"}});

std::optional<Directive::Kind> directive_kind(const Token& word) {
  if (word.is("input")) return Directive::Kind::input;
  if (word.is("output")) return Directive::Kind::output;
  if (word.is("printsize")) return Directive::Kind::printsize;
  if (word.is("limitsize")) return Directive::Kind::limitsize;
  return std::nullopt;
}

class Parser {
 public:
  Parser(const std::vector<Token>& tokens, Diagnostics& diagnostics)
      : cursor_(tokens, diagnostics), clauses_(cursor_) {}

  SyntaxTree run() {
    statements(tree_.program, 0);
    return std::move(tree_);
  }

 private:
  void statements(Component& into, std::size_t depth) {
    for (cursor_.skip_annotations(); !cursor_.at_end() && !(depth > 0 && cursor_.peek().is("}"));
         cursor_.skip_annotations()) {
      const Token* first = &cursor_.peek();
      const bool is_directive = cursor_.at_directive();
      try {
        statement(into, depth);
      } catch (const SyntaxFault&) {
        if (&cursor_.peek() == first) cursor_.take();
        skip_statement(is_directive);
      }
    }
  }

  // A clause ends with a dot. A directive has no mark at its end, so a line that starts like a
  // clause is taken to be one.
  void skip_statement(bool is_directive) {
    while (!cursor_.at_end() && !cursor_.at_directive()) {
      if (is_directive && cursor_.peek().starts_line && cursor_.peek(1).is("(")) return;
      if (cursor_.take().is(".") && cursor_.peek().after_space) return;
    }
  }

  void statement(Component& into, std::size_t depth) {
    if (!cursor_.at_directive()) {
      if (cursor_.peek().kind != TokenKind::name) cursor_.expected("a rule or a directive");
      clauses_.parse(into.definitions.clauses);
      return;
    }
    cursor_.take();
    const Token& word = cursor_.take();
    if (const auto kind = directive_kind(word)) {
      directives(*kind, into.definitions);
    } else if (word.is("decl")) {
      relations(into.definitions);
    } else if (word.text.ends_with("type")) {
      into.definitions.types.push_back(type(word));
    } else if (word.is("comp")) {
      into.components.push_back(component(depth + 1));
    } else if (word.is("init")) {
      Name name = cursor_.name("a name for the instance");
      cursor_.expect("=");
      into.instantiations.push_back({std::move(name), component_name()});
    } else if (word.is("override") && depth > 0) {
      into.overrides.push_back(cursor_.name("a relation"));
    } else if (word.is("functor") && depth == 0) {
      tree_.functors.push_back(functor());
    } else if (word.is("pragma") && depth == 0) {
      pragma();
    } else if (word.is("lattice")) {
      cursor_.fail(word.position, unsupported(".lattice"));
    } else {
      cursor_.fail(word.position,
                   Error(sqlstate::syntax_error,
                         fmt::format("syntax error: .{} is out of place", word.text)));
    }
  }

  std::vector<Attribute> attributes(std::string_view open, std::string_view close) {
    std::vector<Attribute> result;
    cursor_.list(open, close, [&] {
      cursor_.skip_annotations();
      Name name = cursor_.name("an attribute");
      cursor_.expect(":");
      result.push_back({std::move(name), cursor_.qualified_name("a type")});
      if (cursor_.peek().is("<")) cursor_.fail(cursor_.peek().position, unsupported("a lattice"));
    });
    return result;
  }

  void relations(Definitions& into) {
    std::vector<Name> names;
    do names.push_back(cursor_.qualified_name("a relation"));
    while (cursor_.accept(","));
    RelationDeclaration relation;
    if (cursor_.peek().is("=")) cursor_.fail(cursor_.peek().position, unsupported("debug_delta"));
    relation.attributes = attributes("(", ")");
    relation_qualifiers(names, relation, into);
    choice_domains(relation);
    for (Name& name : names) {
      cursor_.diagnostics().charge_copies(name.position, relation.attributes.size());
      into.relations.push_back(relation);
      into.relations.back().name = std::move(name);
    }
  }

  void relation_qualifiers(const std::vector<Name>& names, RelationDeclaration& relation,
                           Definitions& into) {
    std::set<std::string_view> groups;
    while (!cursor_.peek(1).is("(")) {
      const auto* found = std::ranges::find(qualifiers, cursor_.peek().text, &Qualifier::word);
      if (found == qualifiers.end()) break;
      const Token& word = cursor_.take();
      if (!groups.insert(found->group).second) {
        cursor_.diagnostics().error(
            word.position, sqlstate::syntax_error,
            fmt::format("qualifier {} repeats or contradicts an earlier one", word.text));
      }
      relation.equivalence |= word.is("eqrel");
      if (const auto kind = directive_kind(word)) {
        deprecated(word, fmt::format("the directive .{}", word.text));
        for (const Name& name : names) into.directives.push_back({*kind, name, {}});
      }
    }
    relation.inlined = groups.contains("inline") && !groups.contains("no_inline");
    relation.overridable = groups.contains("overridable");
  }

  void choice_domains(RelationDeclaration& relation) {
    if (!cursor_.peek().is("choice") || !cursor_.peek(1).is("-")) return;
    cursor_.take();
    cursor_.take();
    cursor_.expect("domain");
    do {
      std::vector<Name>& domain = relation.choice_domains.emplace_back();
      const bool bracketed = cursor_.accept("(");
      do domain.push_back(cursor_.name("an attribute"));
      while (bracketed && cursor_.accept(","));
      if (bracketed) cursor_.expect(")");
    } while (cursor_.accept(","));
  }

  TypeDeclaration type(const Token& word) {
    using Kind = TypeDeclaration::Kind;
    TypeDeclaration result{Kind::subtype, cursor_.qualified_name("a type")};
    if (word.is("type") && cursor_.accept("<:")) {
      result.members.push_back(cursor_.qualified_name("a type"));
    } else if (!word.is("type") || !cursor_.accept("=")) {
      const std::string base = word.is("number_type") ? "number" : "symbol";
      deprecated(word, fmt::format(".type {} <: {}", result.name.text, base));
      result.members.push_back({base, word.position});
    } else if (cursor_.peek().is("[")) {
      result.kind = Kind::record;
      result.branches.push_back({{"", result.name.position}, attributes("[", "]")});
    } else {
      do {
        cursor_.skip_annotations();
        Name name = cursor_.qualified_name("a type or a branch");
        if (result.members.empty() && (cursor_.peek().is("{") || !result.branches.empty())) {
          result.branches.push_back({std::move(name), attributes("{", "}")});
        } else {
          result.members.push_back(std::move(name));
        }
      } while (cursor_.accept("|"));
      result.kind = result.branches.empty() ? Kind::union_ : Kind::algebraic;
    }
    return result;
  }

  void directives(Directive::Kind kind, Definitions& into) {
    std::vector<Name> names;
    do names.push_back(cursor_.qualified_name("a relation"));
    while (cursor_.accept(","));
    std::map<std::string, Name> parameters;
    if (cursor_.peek().is("(")) {
      cursor_.list("(", ")", [&] {
        const Name key = cursor_.name("a parameter");
        cursor_.expect("=");
        parameters[key.text] = value();
      });
    }
    for (Name& name : names) {
      cursor_.diagnostics().charge_copies(name.position, parameters.size());
      into.directives.push_back({kind, std::move(name), parameters});
    }
  }

  Name value() {
    const Token& token = cursor_.peek();
    if (token.kind == TokenKind::string) return {string_value(cursor_.take().text), token.position};
    if (token.kind == TokenKind::number) return {std::string(cursor_.take().text), token.position};
    return cursor_.name("a string, a name or a number");
  }

  void pragma() {
    if (cursor_.peek().kind != TokenKind::string) cursor_.expected("a string");
    const Name key = value();
    const bool has_value = cursor_.peek().kind == TokenKind::string;
    tree_.pragmas[key.text] = has_value ? value() : Name{"", key.position};
  }

  FunctorDeclaration functor() {
    FunctorDeclaration result{cursor_.name("a functor")};
    cursor_.list("(", ")", [&] {
      if (cursor_.peek(1).is(":")) {
        cursor_.name("a parameter");
        cursor_.take();
      }
      result.parameters.push_back(cursor_.qualified_name("a type"));
    });
    cursor_.expect(":");
    result.result = cursor_.qualified_name("a type");
    result.stateful = !cursor_.peek(1).is("(") && cursor_.accept("stateful");
    return result;
  }

  ComponentName component_name() {
    ComponentName result{cursor_.name("a component")};
    if (cursor_.peek().is("<")) {
      cursor_.list("<", ">",
                   [&] { result.parameters.push_back(cursor_.qualified_name("a parameter")); });
    }
    return result;
  }

  Component component(std::size_t depth) {
    cursor_.diagnostics().check_depth(cursor_.peek().position, depth);
    Component result{component_name()};
    while (cursor_.accept(":") || cursor_.accept(",")) result.bases.push_back(component_name());
    cursor_.expect("{");
    statements(result, depth);
    // After an error the brace may have been skipped.
    if (!cursor_.accept("}") && !cursor_.diagnostics().has_errors()) cursor_.expected("\"}\"");
    return result;
  }

  void deprecated(const Token& word, const std::string& replacement) {
    cursor_.diagnostics().warn(word.position, "this form is deprecated: write " + replacement);
  }

  Cursor cursor_;
  ClauseParser clauses_;
  SyntaxTree tree_;
};

}  // namespace

SyntaxTree parse(const std::vector<Token>& tokens, Diagnostics& diagnostics) {
  return Parser(tokens, diagnostics).run();
}

}  // namespace kleene::engine::inline datalog::frontend
