#include "api/statements/run.h"

#include <cstdint>
#include <utility>

#include <fmt/core.h>

#include "api/host/conversion.h"
#include "api/statements/commands.h"
#include "api/statements/literals.h"
#include "sql/text/splitter.h"
#include "sql/text/tokens.h"
#include "values/running_call.h"
#include "values/text/plural.h"

namespace kleene::engine {
namespace {

void bind_parameters(const std::vector<Type>& types, Values values, Session& session) {
  if (values.size() != types.size()) {
    throw Error(
        values.size() < types.size() ? sqlstate::undefined_parameter : sqlstate::syntax_error,
        fmt::format("the statement has {}, but was given {}", counted(types.size(), "parameter"),
                    values.size()));
  }
  std::vector<Word>& words = session.context().parameters;
  words.resize(types.size());
  for (std::size_t i = 0; i < types.size(); ++i) {
    words[i] = to_word(session.heap(), types[i], values[i]);
  }
}

std::string run_statement(Prepared& prepared, Values parameters, Session& session, Reply& reply) {
  if (!prepared.is_query()) {
    bind_parameters({}, parameters, session);
    return run_command(prepared.statement(), session, reply);
  }
  session.block.require_usable();
  CompiledQuery& query = prepared.compile(session, true);
  bind_parameters(query.parameter_types(), parameters, session);
  return query.run(session, reply);
}

// The type that the value would have as a literal.
Type literal_type(const Value& value) {
  if (value.is_null() || value.kind() == Kind::text) return TypeId::unknown;
  const bool is_small =
      value.kind() == Kind::integer && std::in_range<std::int32_t>(value.integer());
  return is_small ? TypeId::int4 : type_of(value.kind());
}

std::string cache_key(std::string_view sql, const std::vector<Type>& types) {
  std::string key;
  key.reserve(types.size() + 1 + sql.size());
  for (const Type& type : types) key += static_cast<char>('A' + static_cast<int>(type.id));
  return key.append(":").append(sql);
}

std::shared_ptr<Prepared> find_or_parse(std::string_view sql, std::vector<Type> types,
                                        Session& session) {
  const RunningCall running(session.context());
  if (sql.size() > StatementCache::max_statement_bytes) {
    return std::make_shared<Prepared>(sql, std::move(types));
  }
  std::shared_ptr<Prepared>& cached = session.cache[cache_key(sql, types)];
  if (cached == nullptr) cached = std::make_shared<Prepared>(sql, std::move(types));
  return cached;
}

// The compiled template, with the statement's literals bound as its parameters. Null if anything
// goes wrong: the statement as written then either works or gives the error its true position.
std::shared_ptr<Prepared> bind_template(Template shape, Session& session) {
  try {
    auto prepared = find_or_parse(shape.sql, std::move(shape.types), session);
    const std::vector<Value> literals(shape.texts.begin(), shape.texts.end());
    bind_parameters(prepared->compile(session, true).parameter_types(), literals, session);
    return prepared;
  } catch (const Error& error) {
    // These are not the template's fault.
    if (error.code == sqlstate::query_canceled || error.code == sqlstate::lock_not_available) throw;
    return nullptr;
  }
}

std::string run_text(std::string_view sql, Values parameters, Session& session, Reply& reply) {
  const bool may_share = parameters.empty() && sql.size() <= StatementCache::max_statement_bytes &&
                         session.block.state() != TransactionState::failed;
  if (std::optional<Template> shape = may_share ? make_template(sql) : std::nullopt) {
    if (const auto shared = bind_template(std::move(*shape), session)) {
      return shared->compile(session, true).run(session, reply);
    }
  }
  std::vector<Type> types;
  for (const Value& value : parameters) types.push_back(literal_type(value));
  return run_statement(*find_or_parse(sql, std::move(types), session), parameters, session, reply);
}

// Where the next statement's first token is, past any semicolons; nothing at the end.
std::optional<std::size_t> next_statement(std::string_view sql, std::size_t offset) {
  SqlToken token = next_token(sql, offset);
  while (token.is(";")) token = next_token(sql, token.end());
  if (token.kind == SqlToken::Kind::end) return std::nullopt;
  return token.offset;
}

std::string_view first_statement(std::string_view sql, const Context& context) {
  const RunningCall running(context);
  return sql.substr(0, StatementSplitter().find_end(sql).value_or(sql.size()));
}

}  // namespace

Result run_script(std::string_view sql, Values parameters, const Receiver& receiver,
                  Session& session) {
  Result result;
  const std::uint64_t cancellations = session.cancellations();
  for (std::optional<std::size_t> start = next_statement(sql, 0); start;) {
    std::optional<std::size_t> next;
    Reply reply(session.heap(), receiver);
    try {
      session.perform([&] {
        session.check_not_cancelled_since(cancellations);
        const std::string_view text = first_statement(sql.substr(*start), session.context());
        next = next_statement(sql, *start + text.size());
        if (next && !parameters.empty()) {
          throw Error(sqlstate::syntax_error, "parameters can be given to only one statement");
        }
        reply.finish(run_text(text, parameters, session, reply));
      });
    } catch (Error& error) {
      if (error.offset >= 0) error.offset += static_cast<int>(*start);
      throw;
    }
    result = std::move(reply).result();
    start = next;
  }
  return result;
}

Result run_prepared(Prepared& prepared, Values parameters, const Receiver& receiver,
                    Session& session) {
  Reply reply(session.heap(), receiver);
  session.perform([&] { reply.finish(run_statement(prepared, parameters, session, reply)); });
  return std::move(reply).result();
}

}  // namespace kleene::engine
