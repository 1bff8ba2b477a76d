#include "database/ddl/kept_text.h"

#include <map>
#include <utility>
#include <vector>

#include "database/ddl/stored_sql.h"
#include "sql/bind/functions/expansion.h"
#include "sql/bind/query.h"
#include "sql/change/row_expressions.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {
namespace {

bool names_what_is_missing(const Error& error) {
  return error.code == sqlstate::undefined_function || error.code == sqlstate::undefined_object ||
         error.code == sqlstate::invalid_schema_name;
}

// Puts `name` in place of the name at `start`, which may have a schema. In `t.a%TYPE`, that is `t`.
TextEdit name_edit(const TokenList& tokens, std::size_t start, std::string name) {
  std::size_t last = tokens.place_of(start);
  while (tokens[last + 1].is(".") && !tokens.spells(last + 3, {"%", "type"})) last += 2;
  return {start, tokens[last].end(), std::move(name)};
}

std::string with_meaning_fixed(std::string_view sql, const Binder& binder, std::size_t prefix) {
  // One literal may be read as a date and as a timestamp. The longer text serves for both.
  std::map<std::size_t, std::string> values;
  for (const Binder::ClockLiteral& literal : binder.clock_literals) {
    if (literal.offset < 0) continue;
    std::string& value = values[literal.offset - prefix];
    if (literal.value.size() > value.size()) value = literal.value;
  }
  std::vector<TextEdit> edits;
  edits.reserve(values.size());
  for (const auto& [start, value] : values) edits.push_back(literal_edit(sql, start, value));
  const TokenList tokens(sql);
  for (const Binder::Dependency& named : binder.dependencies) {
    if (named.object->schema == public_schema || named.offset < 0) continue;
    edits.push_back(name_edit(tokens, named.offset - prefix, named.object->sql()));
  }
  return with_sequences_qualified(apply_edits(sql, std::move(edits)), *binder.path,
                                  binder.catalog());
}

// Each text gets a binder of its own, which stops at the first thing that Kleene lacks.
class TextBinder {
 public:
  TextBinder(CatalogObject& object, StatementContext& statement, const SearchPath& path,
             VisitText visit)
      : object_(object), statement_(statement), path_(path), visit_(visit) {}

  void run() {
    if (auto* view = object_.as<ViewDefinition>(); view != nullptr && !view->program) {
      bind(view->query, 0, [&](Binder& binder) {
        binder.defines_view = true;
        Scope top(binder);
        bind_query(top, syntax::parse_query(view->query));
      });
    }
    if (auto* function = object_.as<FunctionDefinition>()) {
      bind(function->sql, function_prefix(*function).size(),
           [&](Binder& binder) { bind_function(binder, *function); });
    }
    if (object_.checks() != nullptr) bind_row_expressions();
  }

 private:
  void bind(std::string& sql, std::size_t prefix, FunctionRef<void(Binder&)> bind_text) {
    if (sql.empty()) return;
    Binder binder(statement_);
    binder.path = &path_;
    binder.expands_views = false;
    try {
      without_offsets([&] { bind_text(binder); });
    } catch (const Error& error) {
      const auto* view = object_.as<ViewDefinition>();
      const bool must_bind = view != nullptr && view->lack.empty();
      if (!error.is_lack && (must_bind || !names_what_is_missing(error))) throw;
    }
    visit_(sql, binder, prefix);
  }

  void bind_expression(std::string& sql, FunctionRef<void(Binder&, const syntax::Expr&)> use) {
    bind(sql, syntax::expression_prefix.size(),
         [&](Binder& binder) { use(binder, syntax::parse_expression(sql)); });
  }

  void bind_row_expressions() {
    for (std::size_t i = 0; i < object_.columns.size(); ++i) {
      bind_expression(object_.columns[i].expression,
                      [&](Binder& binder, const syntax::Expr& value) {
                        bind_column_value(binder, object_, i, value);
                      });
    }
    const auto over_row = [&](Binder& binder, const syntax::Expr& value) {
      bind_index_key(binder, object_, value);
    };
    for (CheckConstraint& check : *object_.checks()) bind_expression(check.expression, over_row);
    auto* table = object_.as<TableDefinition>();
    if (table == nullptr) return;
    for (IndexDefinition& index : table->indexes) {
      if (index.is_on_columns()) continue;
      for (std::string& key : index.keys) bind_expression(key, over_row);
      bind_expression(index.predicate, over_row);
    }
  }

  void bind_function(Binder& binder, const FunctionDefinition& definition) const {
    StoredFunction function{std::make_shared<CatalogObject>(object_), parse_function(definition)};
    function.signature = bind_signature(binder, function.written);
    if (!function.written.lack.empty()) return;
    for (const FunctionInput& input : function.signature.inputs) {
      if (input.default_value) bind_default_argument(binder, input);
    }
    if (function.written.is_body_fixed) {
      check_function_body(binder, std::make_shared<StoredFunction>(std::move(function)));
    }
  }

  CatalogObject& object_;
  StatementContext& statement_;
  const SearchPath& path_;
  VisitText visit_;
};

}  // namespace

std::string lack_in(StatementContext& statement, FunctionRef<void()> bind) {
  try {
    bind();
    return "";
  } catch (const Error& error) {
    if (!error.is_lack && !(statement.is_restoring() && names_what_is_missing(error))) throw;
    return error.message;
  }
}

void refuse_false_immutable(const Binder& binder) {
  if (binder.expanded_calls > 0)
    throw unsupported("a stored value from a function whose body is not immutable");
}

KeptText keep_expression(const syntax::WrittenExpr& written, StatementContext& statement,
                         FunctionRef<void(Binder&, const syntax::Expr&)> bind) {
  Binder checker(statement);
  std::string lack = lack_in(statement, [&] { bind(checker, written.tree); });
  const std::string sql = without_qualifiers(written.sql);
  Binder binder(statement);
  lack_in(statement, [&] { bind(binder, syntax::parse_expression(sql)); });
  return {with_meaning_fixed(sql, binder, syntax::expression_prefix.size()), std::move(lack)};
}

std::string keep_text_of(CatalogObject object, StatementContext& statement) {
  std::string kept;
  const auto keep = [&](std::string& sql, const Binder& binder, std::size_t prefix) {
    kept = with_meaning_fixed(sql, binder, prefix);
  };
  TextBinder(object, statement, statement.search_path(), keep).run();
  return kept;
}

void for_each_bound_text(CatalogObject& object, StatementContext& statement, VisitText visit) {
  TextBinder(object, statement, stored_path(), visit).run();
}

void for_each_bound_text(const CatalogObject& object, StatementContext& statement,
                         VisitText visit) {
  CatalogObject copy = object;
  for_each_bound_text(copy, statement, visit);
}

std::vector<TextEdit> name_edits(const TokenList& tokens, const Binder& binder, std::size_t prefix,
                                 const CatalogObject& named, const QualifiedName& name) {
  // In `public` too the schema is written, lest a built-in function or type take the name.
  const std::string sql_of_name = sql_name(name.schema) + "." + sql_name(name.name);
  std::vector<TextEdit> edits;
  for (const Binder::Dependency& use : binder.dependencies) {
    if (use.object->id != named.id || use.use != Binder::Dependency::Use::name) continue;
    edits.push_back(name_edit(tokens, use.offset - prefix, sql_of_name));
  }
  return edits;
}

void respell_name(CatalogObject& object, const CatalogObject& named, const QualifiedName& name,
                  StatementContext& statement) {
  for_each_bound_text(
      object, statement, [&](std::string& sql, const Binder& binder, std::size_t prefix) {
        sql = apply_edits(sql, name_edits(TokenList(sql), binder, prefix, named, name));
      });
}

}  // namespace kleene::engine::inline database
