#include "database/session/run.h"

#include <cstdint>
#include <utility>

#include <fmt/core.h>

#include "database/instance/conversion.h"
#include "database/session/commands.h"
#include "database/session/inline_data.h"
#include "database/statements/literals.h"
#include "sql/text/splitter.h"
#include "sql/text/tokens.h"
#include "values/datetime/text_clock.h"
#include "values/running_call.h"
#include "values/text/plural.h"

namespace kleene::engine::inline database {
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
  const TextClock clock(session.context().transaction_time);
  for (std::size_t i = 0; i < types.size(); ++i) {
    words[i] = to_word(session.heap(), types[i], values[i]);
  }
}

std::string run_query(CompiledQuery& query, Values parameters, Session& session, Reply& reply) {
  bind_parameters(query.parameter_types(), parameters, session);
  return query.run(session, reply);
}

std::string run_statement(Prepared& prepared, Values parameters, Session& session, Reply& reply) {
  if (!prepared.is_query()) {
    bind_parameters({}, parameters, session);
    return run_command(prepared.statement(), session, reply);
  }
  session.block.require_usable();
  return run_query(prepared.compile(session, true), parameters, session, reply);
}

// The type that the value would have as a literal.
Type literal_type(const Value& value) {
  if (value.is_null() || value.kind() == Kind::text) return TypeId::unknown;
  const bool is_small =
      value.kind() == Kind::integer && std::in_range<std::int32_t>(value.integer());
  return is_small ? TypeId::int4 : type_of(value.kind());
}

// The types of the host's values are part of the key, and no literal is lifted beside them.
StatementShape shape_for_cache(std::string_view sql, const std::vector<Type>& types) {
  StatementShape shape = types.empty() ? shape_of(sql) : StatementShape{std::string(sql)};
  shape.key += ':';
  for (const Type& type : types) {
    for (const TypeId id : {type.id, type.element}) {
      shape.key += static_cast<char>('A' + static_cast<int>(id));
    }
  }
  return shape;
}

// Parsing obeys the statement's guards.
std::shared_ptr<Prepared> parse(std::string_view sql, std::vector<Type> types,
                                std::vector<WrittenLiteral> literals, Session& session) {
  const RunningCall running(session.context());
  return std::make_shared<Prepared>(sql, std::move(types), std::move(literals));
}

// What the statement says under standard_conforming_strings = off.
std::string with_escape_strings(std::string_view sql) {
  std::string text;
  std::size_t copied = 0;
  for (const SqlToken& token : tokenize(sql)) {
    if (!token.text.starts_with('\'') || token.text.find('\\') == std::string_view::npos) continue;
    text.append(sql.substr(copied, token.offset - copied)).append(" E");
    copied = token.offset;
  }
  return text.append(sql.substr(copied));
}

std::string run_text(std::string_view sql, Values parameters, std::span<const Type> given_types,
                     Session& session, Reply& reply) {
  const std::string escaped = session.settings.standard_strings ? "" : with_escape_strings(sql);
  if (!escaped.empty()) sql = escaped;
  std::vector<Type> types;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const bool is_given = i < given_types.size() && given_types[i].id != TypeId::unknown;
    types.push_back(is_given ? given_types[i] : literal_type(parameters[i]));
  }
  if (!session.settings.plan_cache || sql.size() > StatementCache::max_statement_bytes) {
    return run_statement(*parse(sql, std::move(types), {}, session), parameters, session, reply);
  }

  const StatementShape shape = shape_for_cache(sql, types);
  if (const std::shared_ptr<Prepared> cached = session.cache.find(shape)) {
    if (!cached->is_query()) return run_statement(*cached, parameters, session, reply);
    session.block.require_usable();
    if (CompiledQuery* query = cached->reuse(shape.literals, session)) {
      return run_query(*query, parameters, session, reply);
    }
  }

  const auto prepared = parse(sql, std::move(types), shape.literals, session);
  if (!prepared->is_query()) {
    session.cache.add(shape, {}, prepared);
    return run_statement(*prepared, parameters, session, reply);
  }
  session.block.require_usable();
  CompiledQuery& query = prepared->compile(session, true);
  if (!query.holds_clock()) session.cache.add(shape, query.lifted(), prepared);
  return run_query(query, parameters, session, reply);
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
                  Session& session, const ScriptOptions& options) {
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
        if (!next) reply.words = options.words;
        const InlineData data(text, sql.substr(*start + text.size()), session.streams);
        reply.finish(run_text(text, parameters, options.parameter_types, session, reply));
        if (data.taken() > 0) next = next_statement(sql, *start + text.size() + data.taken());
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

}  // namespace kleene::engine::inline database
