#include <gmock/gmock.h>
#include <zlib.h>

#include <string>
#include <vector>

#include "storage/formats/input.h"
#include "values/text/utf8.h"

namespace kleene::engine {
namespace {

// Sums of the CRC-32 of "FROM>TO" over what PostgreSQL 18 gives: `convert` for each of
// `candidates`, with the SQLSTATE as TO if it fails, and `convert_to` for each code point that it
// can write.
struct RecordedTable {
  std::string_view name;
  std::int32_t last_point;
  std::uint32_t reading;
  std::uint32_t writing;
};

// PostgreSQL cannot read all that it writes in two encodings. So there is no digest for reading
// JOHAB, and that for writing EUC_TW leaves out plane 14.
constexpr RecordedTable recorded_tables[] = {
    {"LATIN1", 0x2FFF, 0xFFFFFFC0, 0x417B3D11},
    {"LATIN2", 0x2FFF, 0x0BCEE038, 0x31F516BB},
    {"LATIN3", 0x2FFF, 0xFA31229A, 0x2BC6A6FB},
    {"LATIN4", 0x2FFF, 0x09E8B70C, 0x72325670},
    {"LATIN5", 0x2FFF, 0x8410EF92, 0x4F73CF06},
    {"LATIN6", 0x2FFF, 0x7A3791C9, 0xAE2003A9},
    {"LATIN7", 0x2FFF, 0xBA2D612F, 0xC07A985B},
    {"LATIN8", 0x2FFF, 0x6D8A71B3, 0x18AEA6D3},
    {"LATIN9", 0x2FFF, 0x6C6DD574, 0x591C4613},
    {"LATIN10", 0x2FFF, 0xD701CD5D, 0x8D3F6359},
    {"WIN1256", 0x2FFF, 0xBEEFE2F9, 0x836527DD},
    {"WIN1258", 0x2FFF, 0x93C86421, 0x32205B47},
    {"WIN866", 0x2FFF, 0xADD7C117, 0x0444321C},
    {"WIN874", 0x2FFF, 0x36D3EE3F, 0xCB4A3CEB},
    {"KOI8R", 0x2FFF, 0xF19A2FAC, 0xAE79FF11},
    {"WIN1251", 0x2FFF, 0x8DB74B87, 0x5DE704B8},
    {"WIN1252", 0x2FFF, 0x80B80A16, 0x2958AE92},
    {"ISO_8859_5", 0x2FFF, 0x6BAE189D, 0x51C6E476},
    {"ISO_8859_6", 0x2FFF, 0x8B7C39F4, 0x81C5D033},
    {"ISO_8859_7", 0x2FFF, 0x1C0F0DA6, 0x44CCC2BD},
    {"ISO_8859_8", 0x2FFF, 0x05F719E1, 0x99E0FC3F},
    {"WIN1250", 0x2FFF, 0xD604FAE1, 0x3D490CDE},
    {"WIN1253", 0x2FFF, 0x7530B9B0, 0xF5FC7C8C},
    {"WIN1254", 0x2FFF, 0xD30565B1, 0x5757704A},
    {"WIN1255", 0x2FFF, 0x88172093, 0x923D4CDC},
    {"WIN1257", 0x2FFF, 0xF7B524A2, 0xFC906F32},
    {"KOI8U", 0x2FFF, 0x6016E976, 0x4DA5A693},
    {"EUC_JP", 0xFFFF, 0xFB092AC5, 0xB3ABAD88},
    {"EUC_CN", 0xFFFF, 0x206BB397, 0x7DE3C08E},
    {"EUC_KR", 0xFFFF, 0x1DB7ADB8, 0xEC098EA6},
    {"EUC_TW", 0x2FFFF, 0xDE68B42D, 0xAE7E5832},
    {"EUC_JIS_2004", 0x2FFFF, 0x285E5578, 0x6E93F053},
    {"SJIS", 0xFFFF, 0xC2969B25, 0xCB844A02},
    {"BIG5", 0xFFFF, 0x5211D8CA, 0x57BE9337},
    {"GBK", 0xFFFF, 0x648E9B52, 0x832AA18F},
    {"UHC", 0xFFFF, 0xD9EFDE28, 0x3FD25B6C},
    {"GB18030", 0x2FFFF, 0x2639D70C, 0x4B064F66},
    {"JOHAB", 0xFFFF, 0x00000000, 0x5DC6397B},
    {"SHIFT_JIS_2004", 0x2FFFF, 0x60329FC2, 0x3D9E18AC},
};

std::uint32_t pair_digest(const std::string& from, const std::string& to) {
  const std::string text = from + '>' + to;
  return crc32(0, reinterpret_cast<const Bytef*>(text.data()), text.size());
}

std::vector<std::string> followed_by(const std::vector<std::string>& starts, int first, int last) {
  std::vector<std::string> longer;
  for (const std::string& start : starts) {
    for (int byte = first; byte <= last; ++byte) longer.push_back(start + static_cast<char>(byte));
  }
  return longer;
}

std::vector<std::string> candidates(const RecordedTable& table) {
  std::vector<std::string> all = followed_by({""}, 0x80, 0xFF);
  const auto add = [&](const std::vector<std::string>& more) {
    all.insert(all.end(), more.begin(), more.end());
  };
  const auto add_cells = [&](const std::vector<std::string>& planes) {
    add(followed_by(followed_by(planes, 0xA1, 0xFE), 0xA1, 0xFE));
  };
  if (table.last_point >= 0xFFFF) add(followed_by(all, 0x30, 0xFF));
  if (table.name.starts_with("EUC_J")) add_cells({"\x8F"});
  if (table.name == "EUC_TW") add_cells(followed_by({"\x8E"}, 0xA1, 0xB0));
  if (table.name == "GB18030") {
    const std::vector<std::string> leads{"\x81", "\x82", "\x83", "\x84",
                                         "\x90", "\x95", "\x96", "\xE3"};
    add(followed_by(followed_by(followed_by(leads, '0', '9'), 0x81, 0xFE), '0', '9'));
  }
  return all;
}

TEST(Encodings, EveryCharacterIsReadAsPostgresReadsIt) {
  for (const RecordedTable& table : recorded_tables) {
    if (table.reading == 0) continue;
    Transcoder reader(encoding_named(table.name), utf8_encoding);
    std::uint32_t digest = 0;
    for (const std::string& bytes : candidates(table)) {
      std::string text;
      if (bytes.size() > 1 && reader.convert(bytes.substr(0, 1), text).empty()) continue;
      if (!reader.convert(bytes, text).empty()) {
        text = reader.starts_unassigned(bytes) ? "22P05" : "22021";
      }
      digest += pair_digest(bytes, text);
    }
    EXPECT_EQ(digest, table.reading) << table.name;
  }
}

TEST(Encodings, EveryCharacterIsWrittenAsPostgresWritesIt) {
  for (const RecordedTable& table : recorded_tables) {
    Transcoder writer(utf8_encoding, encoding_named(table.name));
    std::uint32_t digest = 0;
    for (std::int32_t point = 1; point <= table.last_point; ++point) {
      if (point >= 0xD800 && point <= 0xDFFF) continue;
      std::string text;
      std::string bytes;
      append_utf8(point, text);
      if (writer.convert(text, bytes).empty()) digest += pair_digest(text, bytes);
    }
    EXPECT_EQ(digest, table.writing) << table.name;
  }
}

// Read a byte at a time.
std::string decoded_text(std::string_view bytes, const std::string& encoding) {
  const auto slowly = [source = read_from(bytes)](char* out, std::size_t) {
    return source(out, 1);
  };
  Input input("file", slowly, {encoding});
  return std::string(input.peek(100));
}

TEST(Encodings, LettersAndAccentsStayAsTheyAre) {
  EXPECT_EQ(decoded_text("Hanoi", "WIN1258"), "Hanoi");
  EXPECT_EQ(decoded_text("a\xEC", "WIN1258"), "a\u0301");
  EXPECT_EQ(decoded_text("\xF9\xD1", "WIN1255"), "\u05E9\u05C1");
  EXPECT_EQ(decoded_text("\\N~\x95\x5C", "SJIS"), "\\N~表");
  EXPECT_EQ(decoded_text("\\\x88\x61", "JOHAB"), "\\가");
  std::string bytes;
  EXPECT_EQ(Transcoder(utf8_encoding, "EUC_JIS_2004").convert("\u304B\u309A\u304B", bytes), "");
  EXPECT_EQ(bytes, "\xA4\xF7\xA4\xAB");
}

TEST(Encodings, AnEncodingThatOnlyIconvKnowsKeepsItsLastLetter) {
  EXPECT_EQ(decoded_text("Hanoi", "TCVN5712-1"), "Hanoi");
}

TEST(Encodings, NamesAreThoseOfPostgres) {
  for (const auto& [alias, name] : {std::pair{"Shift_JIS", "SJIS"},
                                    {"win932", "SJIS"},
                                    {"alt", "WIN866"},
                                    {"ISO 8859-15", "LATIN9"},
                                    {"tcvn", "WIN1258"},
                                    {"koi8", "KOI8R"},
                                    {"Windows-949", "UHC"}}) {
    EXPECT_EQ(encoding_named(alias), name);
  }
  for (const char* refused : {"", "latin", "UTF-8//IGNORE", "MULE_INTERNAL"}) {
    EXPECT_THROW(encoding_named(refused), Error) << refused;
  }
}

}  // namespace
}  // namespace kleene::engine
