#include "storage/formats/encoding_table.h"

// The differences are those that converting every character with PostgreSQL 18 and with glibc 2.36
// shows. tests/storage/encodings_test.cpp holds a digest of each of PostgreSQL's tables.

namespace kleene::engine::inline storage {
namespace {

constexpr CharacterForm one_byte[] = {{0x80, 0xFF}};
constexpr CharacterForm two_bytes[] = {{0x8001, 0xFFFF}};
constexpr CharacterForm euc_forms[] = {{0xA1A1, 0xFEFE}};
constexpr CharacterForm euc_jp_forms[] = {{0xA1A1, 0xFEFE}, {0x8EA1, 0x8EDF}, {0x8FA1A1, 0x8FFEFE}};
constexpr CharacterForm euc_tw_forms[] = {
    {0x80A1, 0x8DFE}, {0x90A1, 0xFFFE}, {0x8EA1A1A1, 0x8EA7FEFE}};
constexpr CharacterForm sjis_forms[] = {
    {0xA1, 0xDF}, {0x8140, 0x9F7E}, {0x8180, 0x9FFC}, {0xE040, 0xFC7E}, {0xE080, 0xFCFC}};
constexpr CharacterForm gb18030_forms[] = {
    {0x8140, 0xFE7E}, {0x8180, 0xFEFE}, {0x81308130, 0xFE39FE39}};

constexpr CodeRun euc_jp_corrections[] = {
    {0xF5A1, 0xFEFE}, {0x8FA2B7, 0x8FA2B7}, {0x8FF5A1, 0x8FFEFE}};
constexpr CodeRun euc_jp_written[] = {{0x8FA2C3, 0x8FA2C3, 0xA6}};

constexpr CodeRun euc_tw_corrections[] = {
    {0xA7A8, 0xA7B4}, {0x8EA1A7A8, 0x8EA1A7B4}, {0x8EA3A1A1, 0x8EA7FEFE}};

constexpr CodeRun euc_jis_2004_corrections[] = {{0xA1B1, 0xA1B1, 0x203E}, {0xA1EF, 0xA1EF, 0xA5}};
constexpr CodeRun euc_jis_2004_written[] = {{0x80, 0x9F, 0x80}};

constexpr CodeRun sjis_corrections[] = {{0xF040, 0xF9FC}};
constexpr CodeRun sjis_written[] = {
    {0x5C, 0x5C, 0xA5},       {0x7E, 0x7E, 0x203E},     {0x8160, 0x8160, 0x301C},
    {0x8161, 0x8161, 0x2016}, {0x817C, 0x817C, 0x2212}, {0x8191, 0x8192, 0xA2},
    {0x81CA, 0x81CA, 0xAC},   {0xFA4A, 0xFA53, 0x2160}, {0xFA58, 0xFA58, 0x3231},
    {0xFA59, 0xFA59, 0x2116}, {0xFA5A, 0xFA5A, 0x2121}};

constexpr CodeRun sjis_2004_corrections[] = {{0x815F, 0x815F, 0x5C}, {0x81B0, 0x81B0, 0x7E}};
constexpr CodeRun sjis_2004_written[] = {{0x5C, 0x5C, 0xA5}, {0x7E, 0x7E, 0x203E}};

constexpr CodeRun big5_corrections[] = {
    {0xA145, 0xA145, 0x2022}, {0xA14E, 0xA14E, 0xFF64}, {0xA15A, 0xA15A, 0xFFFD},
    {0xA1C2, 0xA1C2, 0x203E}, {0xA1C3, 0xA1C3, 0xFFFD}, {0xA1C5, 0xA1C5, 0xFFFD},
    {0xA1E3, 0xA1E3, 0x223C}, {0xA1F2, 0xA1F2, 0x2641}, {0xA1F3, 0xA1F3, 0x2609},
    {0xA1FE, 0xA1FE, 0xFFFD}, {0xA240, 0xA240, 0xFFFD}, {0xA241, 0xA241, 0xFF0F},
    {0xA242, 0xA242, 0xFF3C}, {0xA244, 0xA244, 0xA5},   {0xA246, 0xA247, 0xA2},
    {0xA2CC, 0xA2CC, 0xFFFD}, {0xA2CE, 0xA2CE, 0xFFFD}, {0xC6A1, 0xC6A1, 0x30FE},
    {0xC6A2, 0xC6A3, 0x309D}, {0xC6A4, 0xC6A4, 0x3005}, {0xC6A5, 0xC6F7, 0x3041},
    {0xC6F8, 0xC6FE, 0x30A1}, {0xC740, 0xC77E, 0x30A8}, {0xC7A1, 0xC7B0, 0x30E7},
    {0xC7B1, 0xC7B2, 0x414},  {0xC7B3, 0xC7B3, 0x401},  {0xC7B4, 0xC7BA, 0x416},
    {0xC7BB, 0xC7CD, 0x423},  {0xC7CE, 0xC7CE, 0x451},  {0xC7CF, 0xC7E8, 0x436},
    {0xC7E9, 0xC7F2, 0x2460}, {0xC7F3, 0xC7FC, 0x2474}, {0x8001, 0x80FF},
    {0xA3E1, 0xA3E1},         {0xC7FD, 0xC8FE},         {0xF9DD, 0xF9FE}};

constexpr CodeRun gbk_corrections[] = {{0x8001, 0x80FF}};
constexpr CodeRun gbk_written[] = {{0x80, 0x80, 0x20AC}};

constexpr CodeRun uhc_corrections[] = {
    {0xA2E8, 0xA2E8, 0x327E}, {0xC9A1, 0xC9FE, 0xE000}, {0xFEA1, 0xFEFE, 0xE05E}};

constexpr CodeRun gb18030_corrections[] = {
    {0xA6D9, 0xA6DF, 0xE78D},         {0xA6EC, 0xA6ED, 0xE794},
    {0xA6F3, 0xA6F3, 0xE796},         {0xA8BC, 0xA8BC, 0xE7C7},
    {0xFE51, 0xFE53, 0xE816},         {0xFE59, 0xFE59, 0xE81E},
    {0xFE61, 0xFE61, 0xE826},         {0xFE66, 0xFE67, 0xE82B},
    {0xFE6C, 0xFE6D, 0xE831},         {0xFE76, 0xFE76, 0xE83B},
    {0xFE7E, 0xFE7E, 0xE843},         {0xFE90, 0xFE91, 0xE854},
    {0xFEA0, 0xFEA0, 0xE864},         {0x8135F437, 0x8135F437, 0x1E3F},
    {0x82359037, 0x82359039, 0x9FB4}, {0x82359130, 0x82359134, 0x9FB7},
    {0x84318236, 0x84318239, 0xFE10}, {0x84318330, 0x84318335, 0xFE14}};
constexpr CodeRun gb18030_written[] = {
    {0x95329031, 0x95329031, 0x20087}, {0x95329033, 0x95329033, 0x20089},
    {0x95329730, 0x95329730, 0x200CC}, {0x9536B937, 0x9536B937, 0x215D7},
    {0x9630BA35, 0x9630BA35, 0x2298F}, {0x9635B630, 0x9635B630, 0x241FE}};

constexpr EncodingDescription described_encodings[] = {
    {"LATIN1", "latin1 iso88591", "ISO-8859-1", one_byte},
    {"LATIN2", "latin2 iso88592", "ISO-8859-2", one_byte},
    {"LATIN3", "latin3 iso88593", "ISO-8859-3", one_byte},
    {"LATIN4", "latin4 iso88594", "ISO-8859-4", one_byte},
    {"LATIN5", "latin5 iso88599", "ISO-8859-9", one_byte},
    {"LATIN6", "latin6 iso885910", "ISO-8859-10", one_byte},
    {"LATIN7", "latin7 iso885913", "ISO-8859-13", one_byte},
    {"LATIN8", "latin8 iso885914", "ISO-8859-14", one_byte},
    {"LATIN9", "latin9 iso885915", "ISO-8859-15", one_byte},
    {"LATIN10", "latin10 iso885916", "ISO-8859-16", one_byte},
    {"ISO_8859_5", "iso88595", "ISO-8859-5", one_byte},
    {"ISO_8859_6", "iso88596", "ISO-8859-6", one_byte},
    {"ISO_8859_7", "iso88597", "ISO-8859-7", one_byte},
    {"ISO_8859_8", "iso88598", "ISO-8859-8", one_byte},
    {"WIN866", "win866 windows866 cp866 alt", "CP866", one_byte},
    {"WIN874", "win874 windows874 cp874", "CP874", one_byte},
    {"WIN1250", "win1250 windows1250 cp1250", "CP1250", one_byte},
    {"WIN1251", "win1251 windows1251 cp1251 win", "CP1251", one_byte},
    {"WIN1252", "win1252 windows1252 cp1252", "CP1252", one_byte},
    {"WIN1253", "win1253 windows1253 cp1253", "CP1253", one_byte},
    {"WIN1254", "win1254 windows1254 cp1254", "CP1254", one_byte},
    {"WIN1255", "win1255 windows1255 cp1255", "CP1255", one_byte},
    {"WIN1256", "win1256 windows1256 cp1256", "CP1256", one_byte},
    {"WIN1257", "win1257 windows1257 cp1257", "CP1257", one_byte},
    {"WIN1258", "win1258 windows1258 cp1258 abc tcvn tcvn5712 vscii", "CP1258", one_byte},
    {"KOI8R", "koi8r koi8", "KOI8-R", one_byte},
    {"KOI8U", "koi8u", "KOI8-U", one_byte},
    {"EUC_CN", "euccn", "EUC-CN", euc_forms},
    {"EUC_KR", "euckr", "EUC-KR", euc_forms},
    {"EUC_TW", "euctw", "EUC-TW", euc_tw_forms, euc_tw_corrections},
    {"EUC_JP", "eucjp", "EUC-JP-MS", euc_jp_forms, euc_jp_corrections, euc_jp_written},
    {"EUC_JIS_2004", "eucjis2004", "EUC-JISX0213", euc_jp_forms, euc_jis_2004_corrections,
     euc_jis_2004_written, true},
    {"SJIS", "sjis shiftjis mskanji win932 windows932", "CP932", sjis_forms, sjis_corrections,
     sjis_written},
    {"SHIFT_JIS_2004", "shiftjis2004", "SHIFT_JISX0213", sjis_forms, sjis_2004_corrections,
     sjis_2004_written, true},
    {"BIG5", "big5 win950 windows950", "BIG5", two_bytes, big5_corrections},
    {"GBK", "gbk win936 windows936", "GBK", two_bytes, gbk_corrections, gbk_written},
    {"UHC", "uhc win949 windows949", "UHC", two_bytes, uhc_corrections},
    {"GB18030", "gb18030", "GB18030", gb18030_forms, gb18030_corrections, gb18030_written},
    {"JOHAB", "johab", "JOHAB", two_bytes},
};

}  // namespace

std::span<const EncodingDescription> postgres_encodings() { return described_encodings; }

}  // namespace kleene::engine::inline storage
