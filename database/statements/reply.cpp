#include "database/statements/reply.h"

#include <utility>

namespace kleene::engine::inline database {

void Reply::start(std::shared_ptr<const Heading> heading) {
  *data_ = ResultData(std::move(heading));
}

void Reply::add(Batch rows) {
  if (rows.size == 0) return;
  data_->append(heap_, rows);
  rows_ += rows.size;
  if (receiver_) return pass_on();
  // The rows will be the host's, but an endless result must still meet the limit. Growing vectors
  // take about twice what they hold.
  heap_.memory().require(2 * data_->bytes_used());
}

void Reply::pass_on() {
  receiver_(Result(std::exchange(data_, std::make_shared<ResultData>(data_->heading))));
}

void Reply::add_texts(const std::vector<std::string>& columns,
                      const std::vector<std::vector<Value>>& rows) {
  std::vector<Field> fields;
  fields.reserve(columns.size());
  for (const std::string& name : columns) fields.push_back({name, TypeId::text});
  start(std::make_shared<Heading>(std::move(fields)));
  for (const auto& row : rows) data_->append(row);
  rows_ = rows.size();
}

void Reply::finish(std::string command) {
  if (receiver_ && data_->heading != nullptr && (rows_ == 0 || data_->size > 0)) {
    pass_on();
  }
  data_->command = std::move(command);
}

}  // namespace kleene::engine::inline database
