#include "datalog/frontend/check/inference.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <unordered_map>

#include "datalog/frontend/check/overloads.h"
#include "values/functors/number_text.h"
#include "values/text/plural.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

// It runs in three steps: `visit` gives each term a class and applies what is known at once;
// `solve` applies overloads and record fields until nothing changes, and picks defaults; `finish`
// checks what could not be checked before.
class Inference {
 public:
  Inference(const Schema& schema, Diagnostics& diagnostics)
      : schema_(schema), diagnostics_(diagnostics), classes_(diagnostics) {}

  void run(Clause& clause, bool legacy) {
    visit(clause.body);
    const std::vector<Typed> head = visit(clause.head.terms);
    const DeclaredRelation* relation = constrain_atom(clause.head, head, false);
    solve();
    for (const Node& node : nodes_) finish(node);
    for (std::size_t i = 0; relation != nullptr && !legacy && i < head.size(); ++i) {
      const DeclaredType* declared = relation->types[i];
      if (declared == nullptr || is_subset(classes_.of(head[i]).bound, declared->members)) continue;
      classes_.refuse(head[i], fmt::format("which is not within {}", declared->name));
    }
  }

 private:
  struct Node {
    Typed self;
    std::vector<Typed> operands;
    std::span<const Function* const> overloads;  // Of a built-in functor.
  };

  // Atoms first, so that a conflict is blamed on the term that disagrees with a declaration.
  void visit(Body& body) {
    for (const bool atoms : {true, false}) {
      for (Literal& literal : body) {
        if (literal.is_positive_atom() == atoms) visit(literal);
      }
    }
  }

  void visit(Literal& literal) {
    const std::vector<Typed> terms = visit(literal.terms);
    if (literal.is_atom()) {
      constrain_atom(literal, terms, !literal.negated);
    } else if (literal.kind == LiteralKind::comparison) {
      classes_.merge(terms[0], terms[1], literal.position);
      if (literal.name != "=" && literal.name != "!=") {
        classes_.narrow(terms[0], ordered_primitives);
      }
    } else if (literal.kind == LiteralKind::predicate &&
               has_arity(literal.position, literal.name, 2, terms)) {
      for (const Typed term : terms) classes_.narrow(term, only(TypeId::text));
    }
  }

  const DeclaredRelation* constrain_atom(const Literal& atom, const std::vector<Typed>& terms,
                                         bool narrows) {
    const DeclaredRelation* relation = schema_.resolve({atom.name, atom.position}, diagnostics_);
    if (relation == nullptr ||
        !has_arity(atom.position, atom.name, relation->types.size(), terms)) {
      return nullptr;
    }
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const DeclaredType* type = relation->types[i];
      if (narrows || type == nullptr || type->primitive == TypeId::term) {
        classes_.narrow(terms[i], type);
      } else {
        classes_.narrow(terms[i], only(type->primitive));
      }
    }
    return relation;
  }

  bool has_arity(Position position, const std::string& name, std::size_t arity,
                 const std::vector<Typed>& terms) {
    if (terms.size() == arity) return true;
    diagnostics_.error(
        position, sqlstate::syntax_error,
        fmt::format("{} takes {}, not {}", name, counted(arity, "argument"), terms.size()));
    return false;
  }

  std::vector<Typed> visit(std::vector<Term>& terms) {
    std::vector<Typed> typed;
    typed.reserve(terms.size());
    for (Term& term : terms) typed.push_back(visit(term));
    return typed;
  }

  Typed visit(Term& term) {
    Node node{{&term, classes_.add_slot()}, visit(term.operands)};
    if (term.is_variable()) {
      node.self.slot = variables_.try_emplace(term.text, node.self.slot).first->second;
    } else if (term.kind == TermKind::functor) {
      node.overloads = find_functions("datalog." + term.text);
    } else {
      constrain(node);
    }
    return nodes_.emplace_back(std::move(node)).self;
  }

  void constrain(const Node& node) {
    const Typed self = node.self;
    const Name name{self.term->text, self.term->position};
    switch (self.term->kind) {
      case TermKind::number:
        return constrain_number(self);
      case TermKind::string:
        return classes_.narrow(self, only(TypeId::text));
      case TermKind::nil:
      case TermKind::record:
        return classes_.narrow(self, only(TypeId::term));
      case TermKind::branch: {
        const Constructor* branch = schema_.types().resolve_branch(name, diagnostics_);
        classes_.narrow(self, branch == nullptr ? nullptr : branch->type);
        if (branch != nullptr) constrain_fields(node, *branch);
        return;
      }
      case TermKind::cast: {
        const DeclaredType* type = schema_.types().resolve(name, diagnostics_);
        const TermKind operand = node.operands[0].term->kind;
        if (operand == TermKind::number || operand == TermKind::string ||
            operand == TermKind::nil || operand == TermKind::record) {
          classes_.narrow(node.operands[0], type);
        }
        return classes_.narrow(self, type);
      }
      case TermKind::host_functor:
        return constrain_host_call(node, schema_.resolve_functor(name, diagnostics_));
      case TermKind::aggregate:
        return constrain_aggregate(self);
      default:
        return;
    }
  }

  void constrain_number(Typed number) {
    const std::string& text = number.term->text;
    Primitives fitting = 0;
    for (const TypeId id : {TypeId::int8, TypeId::uint8, TypeId::float8}) {
      if (read_number(id, text)) fitting |= only(id);
    }
    if (fitting != 0) return classes_.narrow(number, fitting);
    diagnostics_.error(number.term->position, sqlstate::numeric_value_out_of_range,
                       fmt::format("{} is malformed or out of range", text));
  }

  void constrain_fields(const Node& node, const Constructor& constructor) {
    const std::string name =
        constructor.label.empty() ? "record " + constructor.type->name : "$" + constructor.label;
    if (!has_arity(node.self.term->position, name, constructor.fields.size(), node.operands)) {
      return;
    }
    for (std::size_t i = 0; i < node.operands.size(); ++i) {
      classes_.narrow(node.operands[i], constructor.fields[i]);
    }
  }

  void constrain_host_call(const Node& node, const DeclaredFunctor* functor) {
    Term& call = *node.self.term;
    if (functor == nullptr) return;
    call.function = functor->function;
    classes_.narrow(node.self, functor->result);
    if (!has_arity(call.position, "@" + call.text, functor->parameters.size(), node.operands)) {
      return;
    }
    for (std::size_t i = 0; i < node.operands.size(); ++i) {
      const DeclaredType* type = functor->parameters[i];
      if (node.operands[i].term->kind == TermKind::record) {
        classes_.narrow(node.operands[i], type);
      } else if (type != nullptr) {
        classes_.narrow(node.operands[i], only(type->primitive));
      }
    }
  }

  void constrain_aggregate(Typed self) {
    Term& aggregate = *self.term;
    visit(aggregate.body);
    if (aggregate.target.empty()) return classes_.narrow(self, only(TypeId::int8));
    const Typed target = visit(aggregate.target[0]);
    classes_.narrow(target, numeric_primitives);
    if (aggregate.text == "mean") return classes_.narrow(self, only(TypeId::float8));
    classes_.merge(target, self, aggregate.position);
  }

  void solve() {
    propagate();
    while (unify_untyped_records()) propagate();
    for (const Node& node : nodes_) {
      if (node.self.term->kind != TermKind::cast) continue;
      prefer(node.operands[0], classes_.of(node.self).primitives);
    }
    for (const TypeId id : primitives_by_preference) {
      propagate();
      for (const Node& node : nodes_) prefer(node.self, only(id));
    }
  }

  void prefer(Typed typed, Primitives wanted) {
    if ((classes_.of(typed).primitives & wanted) != 0) classes_.narrow(typed, wanted);
  }

  // Sweeps up the terms and then down, so that most clauses settle at once.
  void propagate() {
    std::size_t before = 0;
    do {
      before = classes_.changes();
      for (const Node& node : nodes_) step(node);
      std::for_each(nodes_.rbegin(), nodes_.rend(), [&](const Node& node) { step(node); });
    } while (classes_.changes() != before);
  }

  void step(const Node& node) {
    const TermKind kind = node.self.term->kind;
    if (kind == TermKind::functor) {
      narrow_to_overloads(node.self, node.operands, node.overloads, classes_, diagnostics_);
    }
    if (kind != TermKind::record && kind != TermKind::nil) return;
    const TypeClasses::Class& type = classes_.of(node.self);
    if (type.failed || type.bound.empty()) return;
    if (type.bound[0]->record == nullptr) {
      classes_.refuse(node.self, "which is not a record type");
    } else if (kind == TermKind::record) {
      constrain_fields(node, *type.bound[0]->record);
    }
  }

  // Records that no declaration gives a type are compared field by field.
  bool unify_untyped_records() {
    const std::size_t before = classes_.changes();
    std::unordered_map<std::size_t, const Node*> firsts;
    for (const Node& node : nodes_) {
      if (node.self.term->kind != TermKind::record || !classes_.of(node.self).bound.empty()) {
        continue;
      }
      const Node& first = *firsts.try_emplace(classes_.root(node.self.slot), &node).first->second;
      const Position position = node.self.term->position;
      if (!has_arity(position, "this record", first.operands.size(), node.operands)) continue;
      for (std::size_t i = 0; i < node.operands.size(); ++i) {
        classes_.merge(first.operands[i], node.operands[i], position);
      }
    }
    return classes_.changes() != before;
  }

  void finish(const Node& node) {
    Term& term = *node.self.term;
    const TypeClasses::Class& type = classes_.of(node.self);
    term.type = static_cast<TypeId>(std::countr_zero(type.primitives));
    if (term.kind != TermKind::cast || type.failed || !uses_heap(term.type)) return;
    // Any word is a number, but only a value that was made as a symbol or a record is one.
    const TypeClasses::Class& from = classes_.of(node.operands[0]);
    if (from.primitives != type.primitives ||
        (term.type == TypeId::term && from.bound != type.bound)) {
      classes_.refuse(node.operands[0], "which cannot be cast to " + term.text);
    }
  }

  const Schema& schema_;
  Diagnostics& diagnostics_;
  TypeClasses classes_;
  std::vector<Node> nodes_;  // Operands before their terms.
  std::unordered_map<std::string, std::size_t> variables_;
};

}  // namespace

void infer_types(Clause& clause, const Schema& schema, bool legacy, Diagnostics& diagnostics) {
  Inference(schema, diagnostics).run(clause, legacy);
}

}  // namespace kleene::engine::inline datalog::frontend
