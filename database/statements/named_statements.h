// A connection's PREPARE, EXECUTE and DEALLOCATE.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "database/statements/prepared.h"

namespace kleene::engine::inline database {

class NamedStatements {
 public:
  void prepare(const syntax::Prepare& prepare, QueryContext& statement);
  // An empty name stands for all of them.
  void deallocate(const std::string& name);

  // The named query, compiled as by `Prepared::compile`, with its arguments in the context.
  CompiledQuery& bind(const syntax::Execute& execute, QueryContext& statement, bool to_run);

 private:
  struct Named {
    std::shared_ptr<Prepared> prepared;
    std::vector<std::optional<ObjectId>> domains;  // By declared parameter.
  };

  Named& require(const std::string& name);

  std::map<std::string, Named, std::less<>> statements_;
};

}  // namespace kleene::engine::inline database
