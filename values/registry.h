// Where built-in types, casts and functions are entered. Each family has one `add_` function, which
// builtins.h lists, and in it one line per overload:
//
//   registry.scalar("length", {text}, int4, kernel<text_length>, Failure::never);
#pragma once

#include <array>
#include <cstddef>
#include <deque>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "values/cast.h"
#include "values/function.h"

namespace kleene::engine::inline values {

// What the engine needs of every type. No operation is given NULL.
struct TypeOperations {
  void (*write)(const Heap& heap, const Type& type, Word value, std::string& out) = nullptr;
  // Leaves it to `fit` to apply the type's modifier.
  Word (*parse)(Heap& heap, const Type& type, std::string_view text) = nullptr;
  // Null if the type has no order, or `orders_as_integer`.
  int (*compare)(const Heap& heap, const Type& type, Word left, Word right) = nullptr;
  // See `key_of`. Null if equal values always have equal words.
  Word (*key)(Heap& heap, const Type& type, Word value) = nullptr;
  // See `fit_modifier`. Null if the type takes no modifier.
  Word (*fit)(Heap& heap, const Type& type, Word value, CastContext context) = nullptr;
};

// A type in a signature: `text`, or `{array, text}`.
struct SignatureType {
  constexpr SignatureType(TypeId type_id, TypeId element_id = TypeId::unknown)
      : id(type_id), element(element_id) {}

  TypeId id;
  TypeId element;
};

using Signature = std::initializer_list<SignatureType>;

class Registry {
 public:
  // Each of these returns the new function, so that its rarer properties can be set. Names must be
  // string literals.
  Function& scalar(std::string_view name, Signature parameters, SignatureType result, Kernel kernel,
                   Failure failure = Failure::domain);
  Function& generator(std::string_view name, Signature parameters, SignatureType result,
                      GeneratorKernel kernel);
  Function& aggregate(std::string_view name, Signature parameters, SignatureType result,
                      const Accumulator& accumulator);
  Function& aggregate(std::string_view name, Signature parameters, SignatureType result,
                      ReduceKernel kernel);
  // Gives the overloads that `original` has so far a second name.
  void alias(std::string_view name, std::string_view original);

  void type(TypeId id, const TypeOperations& operations);
  // A cast that is allowed in `context` and later ones. Its kernel ignores modifiers, and is null
  // if the word stays as it is. Casts to and from text that go through the text form need no entry.
  void cast(TypeId from, TypeId to, CastContext context, ScalarKernel kernel,
            Failure failure = Failure::domain);

  std::span<const Function* const> functions(std::string_view name) const;
  std::vector<std::string> names() const;
  const TypeOperations& operations(TypeId id) const { return types_[static_cast<std::size_t>(id)]; }

  struct CastEntry {
    CastContext context;
    Cast cast;
  };
  const std::optional<CastEntry>& cast_between(TypeId from, TypeId to) const {
    return casts_[static_cast<std::size_t>(from)][static_cast<std::size_t>(to)];
  }

 private:
  static constexpr std::size_t type_count = static_cast<std::size_t>(TypeId::any);

  Function& define(std::string_view name, Signature parameters, SignatureType result);
  Function& add(std::string_view name, Signature parameters, SignatureType result);

  std::deque<Function> definitions_;
  std::unordered_map<std::string_view, std::vector<const Function*>> overloads_;
  std::array<TypeOperations, type_count> types_{};
  std::array<std::array<std::optional<CastEntry>, type_count>, type_count> casts_{};
};

}  // namespace kleene::engine::inline values
