// Text as a terminal shows it: its width, what is safe to print, and colour.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace kleene::shell {

// The columns that `text` takes up. It must be printable and on one line.
std::size_t display_width(std::string_view text);

// The longest prefix of `text` that takes up at most `width` columns.
std::string_view fitting_prefix(std::string_view text, std::size_t width);

// `text`, cut to `width` columns with an ellipsis if it is wider.
std::string shortened(std::string_view text, std::size_t width);

// The same, but a number in `text` is shown whole or not at all.
std::string shortened_between_numbers(std::string_view text, std::size_t width);

// Spells out control characters and invalid bytes, as in "\x1B". Those in `kept` stay.
std::string printable(std::string_view text, std::string_view kept = "");

// The parameters of an escape sequence.
namespace style {
inline constexpr std::string_view plain;
inline constexpr std::string_view bold = "1";
inline constexpr std::string_view faint = "2";
inline constexpr std::string_view red = "1;31";
inline constexpr std::string_view green = "1;32";
inline constexpr std::string_view yellow = "1;33";
inline constexpr std::string_view cyan = "1;36";
}  // namespace style

// Undoes `Screen::styled`.
std::string unstyled(std::string_view text);

// What is at the other end of a file descriptor.
class Screen {
 public:
  Screen() = default;  // A file.
  explicit Screen(int descriptor);

  bool is_terminal() const { return terminal_ >= 0; }
  bool takes_escapes() const { return takes_escapes_; }
  // The terminal's width now; unbounded for anything else.
  std::size_t columns() const;
  // The same for its height.
  std::size_t rows() const;
  // `text` in `style`, unless colour is off.
  std::string styled(std::string_view text, std::string_view style) const;

 private:
  int terminal_ = -1;
  bool takes_escapes_ = false;
  bool takes_colour_ = false;
};

}  // namespace kleene::shell
