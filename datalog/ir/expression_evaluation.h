// Evaluates expressions, a batch of rows at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "datalog/ir/expr.h"

namespace kleene::engine::inline datalog {

// One thread's stack of temporary vectors. Taking one costs an addition.
class Scratch {
 public:
  // Kernels may write this many elements past a full batch.
  static constexpr std::size_t slack = 16;

  // Gives back, when it ends, everything taken since it began.
  class Scope {
   public:
    explicit Scope(Scratch& scratch)
        : scratch_(scratch), next_(scratch.next_), page_(scratch.page_) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() {
      scratch_.next_ = next_;
      scratch_.page_ = page_;
    }

   private:
    Scratch& scratch_;
    std::size_t next_;
    std::size_t page_;
  };

  // Uninitialised room for `count` elements, and the slack.
  template <typename T = Word>
  T* take(std::size_t count = batch_capacity) {
    const std::size_t bytes = ((count + slack) * sizeof(T) + 63) & ~std::size_t{63};
    if (page_ == 0 || next_ + bytes > pages_[page_ - 1].bytes) [[unlikely]]
      turn_page(bytes);
    std::byte* taken = pages_[page_ - 1].start + next_;
    next_ += bytes;
    return reinterpret_cast<T*>(taken);
  }

 private:
  struct Page {
    std::unique_ptr<std::byte[]> storage;
    std::byte* start = nullptr;
    std::size_t bytes = 0;
  };

  void turn_page(std::size_t bytes);

  std::vector<Page> pages_;
  std::size_t page_ = 0;  // How many pages are in use.
  std::size_t next_ = 0;
};

// The value of `expr` for each row, where `rows.columns[v]` holds variable `v`. The result is one
// of those columns, or is taken from `scratch`.
const Word* evaluate(const Expr& expr, Batch rows, Context& context, Scratch& scratch);

// The same for some of the rows, with a word for each.
const Word* evaluate_chosen(const Expr& expr, const Word* const* columns,
                            std::span<const std::uint32_t> chosen, Context& context,
                            Scratch& scratch);

// The value of an expression that has no variables.
Word evaluate_constant(const Expr& expr, Context& context);

}  // namespace kleene::engine::inline datalog
