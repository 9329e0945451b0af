// The container of the environment file. Whole numbers have 64 bits, numbers are IEEE doubles, and both are
// little-endian:
//
//     signature, version, size of the file, records..., CRC-32 (as in zlib) of all that comes before it
//
// A record is the size of its name, the name, the size of its value, and the value: text, or numbers. A reader passes
// over names that it does not know, so adding a record needs no new version.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace orbnav {

inline constexpr std::string_view kSignature = "orbnav-env\r\n\x1a\n\n\n";  // a transfer as text would spoil it

class RecordWriter {
 public:
  void text(std::string_view name, std::string_view value);
  void numbers(std::string_view name, std::span<const double> values);
  [[nodiscard]] std::string finish(unsigned version) const;

 private:
  std::string records_;
};

class RecordReader {
 public:
  /// `bytes` must outlive it. Throws FileError unless they are whole, and of a version up to `newest`.
  RecordReader(std::string_view bytes, unsigned newest, const std::string& file);

  [[nodiscard]] bool has(const std::string& name) const { return records_.contains(name); }

  /// These throw std::invalid_argument for a record that is missing, of another size, or not finite.
  [[nodiscard]] std::string text(const std::string& name) const { return std::string(find(name)); }
  [[nodiscard]] std::vector<double> numbers(const std::string& name) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& name, std::size_t count) const;

 private:
  [[nodiscard]] std::string_view find(const std::string& name) const;

  std::map<std::string_view, std::string_view, std::less<>> records_;
};

}  // namespace orbnav
