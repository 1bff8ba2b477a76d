// Transactions as objects.
#include <utility>

#include "api/boundary.h"
#include "database/session/session.h"
#include "kleene/connection.h"

namespace kleene {
namespace {

using Control = engine::syntax::TransactionControl;

std::string control(engine::Session& session, Control::Kind kind) {
  std::string tag;
  engine::perform(session, [&] { tag = session.block.run({kind}); });
  return tag;
}

// Returns the command tag.
std::string end_once(std::shared_ptr<engine::Session>& session, Control::Kind kind) {
  if (session == nullptr || session->block.state() == TransactionState::none) {
    session.reset();
    throw engine::public_error(
        {engine::sqlstate::no_active_sql_transaction, "the transaction has already ended"});
  }
  return control(*std::exchange(session, nullptr), kind);
}

}  // namespace

Transaction Connection::begin() {
  if (transaction_state() != TransactionState::none) {
    throw engine::public_error(
        {engine::sqlstate::active_sql_transaction, "there is already a transaction in progress"});
  }
  control(*session_, Control::Kind::begin);
  return Transaction(session_);
}

TransactionState Connection::transaction_state() const { return session_->block.state(); }

Transaction::Transaction(std::shared_ptr<engine::Session> session) : session_(std::move(session)) {}

Transaction::~Transaction() {
  try {
    if (session_ != nullptr) rollback();
  } catch (const Error&) {
    return;  // SQL has already ended it.
  }
}

void Transaction::commit() {
  if (end_once(session_, Control::Kind::commit) == "COMMIT") return;
  throw engine::public_error({engine::sqlstate::in_failed_sql_transaction,
                              "the transaction was rolled back, because a statement in it failed"});
}

void Transaction::rollback() { end_once(session_, Control::Kind::rollback); }

}  // namespace kleene
