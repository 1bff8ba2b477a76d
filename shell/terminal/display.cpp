#include "shell/terminal/display.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <limits>

namespace kleene::shell {
namespace {

struct Character {
  utf8proc_int32_t code = -1;  // Negative for a byte that is not UTF-8.
  std::size_t size = 1;

  std::size_t width() const { return code < 0x7F ? 1 : utf8proc_charwidth(code); }
};

Character first_character(std::string_view text) {
  const auto* bytes = reinterpret_cast<const utf8proc_uint8_t*>(text.data());
  if (*bytes < 0x80) return {*bytes};
  Character character;
  const utf8proc_ssize_t size = utf8proc_iterate(bytes, text.size(), &character.code);
  if (size > 0) character.size = size;
  return character;
}

// Marks that reverse the direction of the text after them count too: they can disguise a value.
bool is_control(utf8proc_int32_t code) {
  return code < ' ' || (code >= 0x7F && code <= 0x9F) || (code >= 0x202A && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

}  // namespace

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    const Character character = first_character(text);
    width += character.width();
    text.remove_prefix(character.size);
  }
  return width;
}

std::string_view fitting_prefix(std::string_view text, std::size_t width) {
  std::size_t size = 0;
  while (size < text.size()) {
    const Character character = first_character(text.substr(size));
    if (character.width() > width) break;
    width -= character.width();
    size += character.size;
  }
  return text.substr(0, size);
}

std::string shortened(std::string_view text, std::size_t width) {
  if (fitting_prefix(text, width).size() == text.size()) return std::string(text);
  return std::string(fitting_prefix(text, std::max<std::size_t>(width, 1) - 1)) + "…";
}

std::string shortened_between_numbers(std::string_view text, std::size_t width) {
  if (fitting_prefix(text, width).size() == text.size()) return std::string(text);
  const auto is_digit = [&](std::size_t i) {
    return i < text.size() && text[i] >= '0' && text[i] <= '9';
  };
  // As in -1.5e+20. A sign, a point or an exponent counts only if digits follow it.
  const auto is_in_number = [&](std::size_t i) {
    if (text[i] == 'e' && is_digit(i - 1) && i + 1 < text.size()) ++i;
    return is_digit(i) || ((text[i] == '.' || text[i] == '-' || text[i] == '+') && is_digit(i + 1));
  };
  std::size_t size = fitting_prefix(text, std::max<std::size_t>(width, 1) - 1).size();
  while (size > 0 && is_in_number(size) && is_in_number(size - 1)) --size;
  return std::string(text.substr(0, size)) + "…";
}

std::string printable(std::string_view text, std::string_view kept) {
  const auto is_plain = [](char byte) { return byte >= ' ' && byte <= '~'; };
  std::string shown(text.begin(), std::ranges::find_if_not(text, is_plain));
  text.remove_prefix(shown.size());
  while (!text.empty()) {
    const auto [code, size] = first_character(text);
    if (!is_control(code) || kept.find(text[0]) != std::string_view::npos) {
      shown += text.substr(0, size);
    } else if (const std::size_t named = std::string_view("\n\r\t").find(text[0]);
               named != std::string_view::npos) {
      shown += {'\\', "nrt"[named]};
    } else if (size == 1) {
      shown += fmt::format("\\x{:02X}", static_cast<unsigned char>(text[0]));
    } else {
      shown += fmt::format("\\u{:04X}", code);
    }
    text.remove_prefix(size);
  }
  return shown;
}

std::string unstyled(std::string_view text) {
  std::string plain;
  for (std::size_t start = 0; (start = text.find('\x1B')) != std::string_view::npos;) {
    plain += text.substr(0, start);
    text.remove_prefix(std::min(text.find('m', start), text.size() - 1) + 1);
  }
  return plain += text;
}

Screen::Screen(int descriptor)
    : terminal_(isatty(descriptor) != 0 ? descriptor : -1),
      takes_escapes_(is_terminal() && environment("TERM") != "dumb"),
      takes_colour_(takes_escapes_ && environment("NO_COLOR").empty()) {}

std::size_t Screen::columns() const {
  if (!is_terminal()) return std::numeric_limits<std::size_t>::max();
  winsize size{};
  return ioctl(terminal_, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::size_t Screen::rows() const {
  if (!is_terminal()) return std::numeric_limits<std::size_t>::max();
  winsize size{};
  return ioctl(terminal_, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 ? size.ws_row : 24;
}

std::string Screen::styled(std::string_view text, std::string_view style) const {
  if (!takes_colour_ || style.empty() || text.empty()) return std::string(text);
  return fmt::format("\x1B[{}m{}\x1B[0m", style, text);
}

}  // namespace kleene::shell
