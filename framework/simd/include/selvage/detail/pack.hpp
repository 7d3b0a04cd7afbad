#pragma once

#include <cstdint>
#include <cstring>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include <selvage/detail/instruction_set.hpp>
#include <selvage/detail/lanes.hpp>

namespace selvage::detail {

template <class T, int width>
struct Register {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias
  typedef T Type __attribute__((vector_size(width * sizeof(T))));
};

/// The sixteen lanes in SIMD registers of `width` floats.
///
/// GCC emits scalar code for a vector that is wider than the machine's. When it inlines into a function with another
/// target, it also does so for comparisons (except an integer maximum) and for broadcasting a float to a vector. So
/// none of these appears here.
template <int width>
struct Pack {
  using Floats = typename Register<float, width>::Type;
  using Integers = typename Register<std::int32_t, width>::Type;
  static constexpr int parts = lane_count / width;

  /// Zero.
  [[gnu::always_inline]] Pack() : part{} {}
  [[gnu::always_inline]] Pack(const Lanes& lanes) {
    for (int k = 0; k < parts; ++k) std::memcpy(&part[k], &lanes[k * width], sizeof(Floats));
  }
  /// From floats that need not be aligned.
  [[gnu::always_inline]] static Pack load(const float* floats) {
    Pack result;
    for (int k = 0; k < parts; ++k) std::memcpy(&result.part[k], floats + k * width, sizeof(Floats));
    return result;
  }
  [[gnu::always_inline]] void store(Lanes& lanes) const {
    for (int k = 0; k < parts; ++k) std::memcpy(&lanes[k * width], &part[k], sizeof(Floats));
  }

  [[gnu::always_inline]] Pack& operator+=(const Pack& other) {
    for (int k = 0; k < parts; ++k) part[k] += other.part[k];
    return *this;
  }
  [[gnu::always_inline]] Pack& operator-=(const Pack& other) {
    for (int k = 0; k < parts; ++k) part[k] -= other.part[k];
    return *this;
  }
  [[gnu::always_inline]] Pack& operator*=(const Pack& other) {
    for (int k = 0; k < parts; ++k) part[k] *= other.part[k];
    return *this;
  }
  [[gnu::always_inline]] friend Pack operator+(const Pack& a, const Pack& b) { return Pack(a) += b; }
  [[gnu::always_inline]] friend Pack operator-(const Pack& a, const Pack& b) { return Pack(a) -= b; }
  [[gnu::always_inline]] friend Pack operator*(const Pack& a, const Pack& b) { return Pack(a) *= b; }

  [[gnu::always_inline]] friend Pack operator/(const Pack& a, const Pack& b) {
    Pack result;
    for (int k = 0; k < parts; ++k) result.part[k] = a.part[k] / b.part[k];
    return result;
  }

  [[gnu::always_inline]] friend Pack operator-(const Pack& a, float b) {
    Pack result;
    for (int k = 0; k < parts; ++k) result.part[k] = a.part[k] - b;
    return result;
  }
  [[gnu::always_inline]] friend Pack operator*(const Pack& a, float b) {
    Pack result;
    for (int k = 0; k < parts; ++k) result.part[k] = a.part[k] * b;
    return result;
  }

  [[gnu::always_inline]] float sum() const {
    using Four = Register<float, 4>::Type;
    Floats folded = part[0];
    for (int k = 1; k < parts; ++k) folded += part[k];
    Four quarters[width / 4];
    std::memcpy(quarters, &folded, sizeof folded);
    for (int k = 1; k < width / 4; ++k) quarters[0] += quarters[k];
    const Four pairs = quarters[0] + __builtin_shufflevector(quarters[0], quarters[0], 2, 3, 0, 1);
    return pairs[0] + pairs[1];
  }

  /// max(x, 0), by masking with the sign bit.
  [[gnu::always_inline]] Pack positive() const {
    Pack result;
    for (int k = 0; k < parts; ++k) result.part[k] = Floats(Integers(part[k]) & ~(Integers(part[k]) >> 31));
    return result;
  }

  /// exp2(−x) for x ≥ 0, to a relative error of 3e-6, and exactly zero from x = 127 on. With 127 − x = n + r for an
  /// integer n, n becomes the exponent bits, and a quartic gives 2^r.
  [[gnu::always_inline]] Pack exp2_of_negative() const {
    constexpr float rounder = 12582912;  // 1.5·2²³: adding it leaves the nearest integer in the low bits
    Pack result;
    for (int k = 0; k < parts; ++k) {
      const Floats room = 127 - part[k];
      const auto biased = Floats(Integers(room) & ~(Integers(room) >> 31));
      const Floats rounded = biased + rounder;
      const Floats r = biased - (rounded - rounder);
      const Floats power = 1 + r * (0.69312419F + r * (0.24024099F + r * (0.05590643F + r * 0.00958285F)));
      result.part[k] = power * Floats(Integers(rounded) << 23);
    }
    return result;
  }

  /// Schraudolph's exp2: given x·2²³, it returns the float with those bits. That is 2^(x − 127), interpolated linearly
  /// between powers of two, and so up to 6% too large. x must be below 128; a negative x gives zero.
  [[gnu::always_inline]] Pack rough_exp2() const {
    Pack result;
    for (int k = 0; k < parts; ++k) {
      const Integers bits = __builtin_convertvector(part[k], Integers), zero{};
      result.part[k] = Floats(bits > zero ? bits : zero);
    }
    return result;
  }

  Floats part[parts];
};

/// Sets flush-to-zero and denormals-are-zero for its lifetime. The tails of kernels underflow, and some processors take
/// a hundred times as long over a subnormal number.
class FlushSubnormals {
#ifdef __x86_64__
 public:
  FlushSubnormals() { _mm_setcsr(saved_ | flush_results | flush_operands); }
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  static constexpr unsigned flush_results = 0x8000;
  static constexpr unsigned flush_operands = 0x40;
  unsigned saved_ = _mm_getcsr();
#endif
};

// Each takes its own copy of the kernel, so that the compiler may keep what it captured in registers.
#ifdef __x86_64__
template <class Kernel>
[[gnu::target("avx512f,avx512dq,fma"), gnu::flatten]] void run_avx512(const Kernel& kernel) {
  Kernel(kernel).template operator()<Pack<16>>();
}
template <class Kernel>
[[gnu::target("avx2,fma"), gnu::flatten]] void run_avx2(const Kernel& kernel) {
  Kernel(kernel).template operator()<Pack<8>>();
}
#endif
template <class Kernel>
[[gnu::flatten, gnu::noinline]] void run_baseline(const Kernel& kernel) {
  Kernel(kernel).template operator()<Pack<4>>();
}

/// Runs `[=]<class V>() { … }`, compiled for this processor, with V the Pack that suits it.
template <class Kernel>
void vectorised(const Kernel& kernel) {
  [[maybe_unused]] const FlushSubnormals flush;
#ifdef __x86_64__
  if (instruction_set() == InstructionSet::avx512) return run_avx512(kernel);
  if (instruction_set() == InstructionSet::avx2) return run_avx2(kernel);
#endif
  run_baseline(kernel);
}

/// Runs plain loops, which the compiler vectorises for this processor.
template <class Loops>
void auto_vectorised(const Loops& loops) {
  vectorised([loops]<class V>() { loops(); });
}

}  // namespace selvage::detail
