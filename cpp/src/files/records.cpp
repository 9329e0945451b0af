#include "files/records.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "orbnav/files/environment_file.hpp"
#include "orbnav/math/require.hpp"

namespace orbnav {
namespace {

constexpr std::size_t kWord = 8;
constexpr std::size_t kFrame = kSignature.size() + 3 * kWord;  // all but the records

std::uint32_t crc32(std::string_view bytes) {
  static constexpr auto kTable = [] {
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
      table[byte] = byte;
      for (int bit = 0; bit < 8; ++bit) table[byte] = (table[byte] >> 1U) ^ ((table[byte] & 1U) * 0xEDB88320U);
    }
    return table;
  }();
  std::uint32_t crc = ~0U;
  for (const char byte : bytes) crc = kTable[(crc ^ static_cast<unsigned char>(byte)) & 0xFFU] ^ (crc >> 8U);
  return ~crc;
}

void put_word(std::string& bytes, std::uint64_t word) {
  for (std::size_t i = 0; i < kWord; ++i) bytes.push_back(static_cast<char>(word >> (8 * i)));
}

std::string_view take(std::string_view& bytes, std::uint64_t size) {
  require(size <= bytes.size(), "a record runs past the end");
  const std::string_view taken = bytes.substr(0, size);
  bytes.remove_prefix(size);
  return taken;
}

std::uint64_t take_word(std::string_view& bytes) {
  const std::string_view taken = take(bytes, kWord);
  std::uint64_t word = 0;
  for (std::size_t i = 0; i < kWord; ++i) word |= std::uint64_t{static_cast<unsigned char>(taken[i])} << (8 * i);
  return word;
}

}  // namespace

void RecordWriter::text(std::string_view name, std::string_view value) {
  for (const std::string_view part : {name, value}) {
    put_word(records_, part.size());
    records_ += part;
  }
}

void RecordWriter::numbers(std::string_view name, std::span<const double> values) {
  std::string bytes;
  for (const double value : values) put_word(bytes, std::bit_cast<std::uint64_t>(value));
  text(name, bytes);
}

std::string RecordWriter::finish(unsigned version) const {
  std::string bytes(kSignature);
  put_word(bytes, version);
  put_word(bytes, kFrame + records_.size());
  bytes += records_;
  put_word(bytes, crc32(bytes));
  return bytes;
}

RecordReader::RecordReader(std::string_view bytes, unsigned newest, const std::string& file) {
  if (!bytes.starts_with(kSignature)) {
    throw FileError(file + " is not an orbnav environment file: write one with orbnav export");
  }
  require(bytes.size() >= kFrame, "it is cut short");
  std::string_view rest = bytes.substr(kSignature.size(), bytes.size() - kSignature.size() - kWord);
  if (const std::uint64_t version = take_word(rest); version > newest) {
    throw FileError(file + " has the format " + std::to_string(version) + ", and this library reads up to " +
                    std::to_string(newest) + ": build against a newer orbnav");
  }
  if (const std::uint64_t size = take_word(rest); size != bytes.size()) {
    refuse("it has " + std::to_string(bytes.size()) + " bytes, not " + std::to_string(size));
  }
  std::string_view checksum = bytes.substr(bytes.size() - kWord);
  require(take_word(checksum) == crc32(bytes.substr(0, bytes.size() - kWord)), "it fails its checksum");
  while (!rest.empty()) {
    const std::string_view name = take(rest, take_word(rest));
    require(records_.emplace(name, take(rest, take_word(rest))).second, "a record comes twice");
  }
}

std::string_view RecordReader::find(const std::string& name) const {
  const auto found = records_.find(name);
  if (found == records_.end()) refuse("it has no " + name);
  return found->second;
}

std::vector<double> RecordReader::numbers(const std::string& name) const {
  std::vector<double> values;
  for (std::string_view bytes = find(name); !bytes.empty();) {
    values.push_back(require_finite(name.c_str(), std::bit_cast<double>(take_word(bytes))));
  }
  return values;
}

std::vector<double> RecordReader::numbers(const std::string& name, std::size_t count) const {
  std::vector<double> values = numbers(name);
  if (values.size() != count) refuse(name + " has the wrong size");
  return values;
}

}  // namespace orbnav
