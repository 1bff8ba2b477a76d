// Finds the objects that a definition names, and names the ones that it makes.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>

#include "database/transaction/statement_context.h"
#include "sql/syntax/definition.h"

namespace kleene::engine::inline database {

inline constexpr std::size_t max_table_columns = 1600;

// Raises 42P07 if the name is taken; under IF NOT EXISTS, gives a notice and false instead.
bool claim_name(const QualifiedName& name, bool if_not_exists, StatementContext& statement);

// A relation with an id, a name and nothing else yet. None if the name is taken, under IF NOT
// EXISTS.
std::optional<CatalogObject> new_relation(const syntax::Creation& creation,
                                          StatementContext& statement);

// Raises 42P01 if there is none; under IF EXISTS, gives a notice and null instead.
ObjectPointer find_object(const syntax::TableName& name, bool if_exists,
                          StatementContext& statement);

// The same for an object of any kind but an index, with that kind's error. `word` is a recorded
// one's.
ObjectPointer find_named(const syntax::ObjectName& name, ObjectKind kind, bool if_exists,
                         StatementContext& statement, std::string_view word = {});

// Raises 42809 if the object is of another kind.
void require_kind(const CatalogObject& object, ObjectKind kind);
ObjectPointer require_table(const syntax::TableName& name, StatementContext& statement);

// Raises the error, or under IF [NOT] EXISTS gives it as a notice.
void fail_unless(bool lenient, Error error, StatementContext& statement);

bool has_constraint(const CatalogObject& table, std::string_view name);

// By stem, the number that `invent_name` has got to, for one who invents many with one suffix.
using NameNumbers = std::map<std::string, std::size_t>;

// A name in PostgreSQL's manner, such as "orders_id_seq", that no object and none of the table's
// constraints has.
std::string invent_name(const CatalogObject& table, std::span<const std::string> columns,
                        std::string_view suffix, const Catalog& catalog,
                        NameNumbers* numbers = nullptr);

// Raises 42701 if two columns share a name, and 54011 if there are too many.
void check_column_names(const CatalogObject& object);

// Puts a copy of the object in the catalog, with `needs` worked out from its definition. A view's
// are given, and only extended.
ObjectPointer store(CatalogObject object, StatementContext& statement);

}  // namespace kleene::engine::inline database
