#include "kleene/connection.h"

#include <algorithm>
#include <utility>

#include "api/boundary.h"
#include "database/instance/conversion.h"
#include "database/session/run.h"
#include "sql/definition_text.h"

namespace kleene {

Connection::Connection(std::shared_ptr<engine::Session> session) : session_(std::move(session)) {}

Result Connection::execute(std::string_view sql, Values parameters) {
  return stream(sql, parameters, nullptr);
}

Result Connection::stream(std::string_view sql, Values parameters, const Receiver& receive) {
  Result result;
  engine::enter_engine([&] { result = engine::run_script(sql, parameters, receive, *session_); });
  return result;
}

std::vector<ObjectInfo> Connection::objects() {
  std::vector<ObjectInfo> objects;
  engine::perform(*session_, [&] {
    session_->read();
    const engine::Catalog& catalog = session_->catalog();
    for (const engine::ObjectPointer& object : catalog.objects()) {
      if (object->kind() >= engine::ObjectKind::schema) continue;
      objects.push_back({object->full_name().text(), std::string(kind_name(object->kind())),
                         engine::public_columns(object->fields()),
                         engine::definition_text(*object, catalog)});
    }
  });
  std::ranges::sort(objects, {}, &ObjectInfo::name);
  return objects;
}

void Connection::cancel() noexcept { session_->cancel(); }

Progress Connection::progress() const {
  engine::Progress now = session_->runtime().progress();
  return {std::move(now.relation), now.round, now.rows, now.new_rows,
          session_->instance().memory.used()};
}

void Connection::on_notice(std::function<void(const Notice&)> handler) {
  session_->on_notice = std::move(handler);
}

void Connection::on_copy_in(std::function<std::size_t(std::span<char>)> read) {
  session_->streams.read = std::move(read);
}

void Connection::on_copy_out(std::function<void(std::string_view)> write) {
  session_->streams.write = std::move(write);
}

}  // namespace kleene
