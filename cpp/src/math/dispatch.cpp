#include "orbnav/math/dispatch.hpp"

#include <algorithm>
#include <cstdlib>
#include <string>

#include "orbnav/math/require.hpp"

namespace orbnav {
namespace {

InstructionSet best_of_cpu() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
#ifdef ORBNAV_EMULATE_AVX512
    return InstructionSet::avx512;
#endif
    const bool avx512 =
        __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    return avx512 ? InstructionSet::avx512 : InstructionSet::avx2;
  }
#endif
  return InstructionSet::baseline;
}

}  // namespace

InstructionSet detect_instruction_set() {
  const char* variable = std::getenv("ORBNAV_SIMD");  // NOLINT(concurrency-mt-unsafe)
  const std::string ceiling = variable == nullptr ? "" : variable;
  if (ceiling.empty() || ceiling == "avx512") return best_of_cpu();
  if (ceiling == "avx2") return std::min(best_of_cpu(), InstructionSet::avx2);
  if (ceiling == "baseline") return InstructionSet::baseline;
  refuse("ORBNAV_SIMD is '" + ceiling + "': use baseline, avx2 or avx512, or unset it");
}

std::string_view instruction_set_name() {
  if (instruction_set() == InstructionSet::avx512) return "avx512";
  return instruction_set() == InstructionSet::avx2 ? "avx2" : "baseline";
}

}  // namespace orbnav
