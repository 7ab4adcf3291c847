#pragma once

#include <saddle/core/types.hpp>

#include <cstddef>
#include <cstring>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace saddle::detail {

/// Uninitialised numbers that start on a cache line.
template <class T>
class AlignedArray {
 public:
  AlignedArray() = default;
  explicit AlignedArray(Index count) {
    constexpr std::size_t huge_page = std::size_t{1} << 21U;
    const std::size_t bytes = static_cast<std::size_t>(count) * sizeof(T);
    const std::align_val_t alignment{bytes >= huge_page ? huge_page : 64};
    data_ = {static_cast<T*>(::operator new(bytes, alignment)), Free{alignment}};
#ifdef MADV_HUGEPAGE
    // Faulting a large array in by small pages takes longer than many passes over it.
    if (bytes >= huge_page) madvise(data_.get(), bytes, MADV_HUGEPAGE);
#endif
  }

  T* data() const { return data_.get(); }

 private:
  struct Free {
    std::align_val_t alignment;
    void operator()(T* data) const { ::operator delete(data, alignment); }
  };
  std::unique_ptr<T, Free> data_{nullptr, Free{}};
};

/// A dense matrix cut into panels of a few rows, each stored column by column.
///
/// One column of a panel is four vector registers. So K x needs no sums across a register, and
/// K^T y keeps a register of partial sums for each column, which are added up once per pass. Both
/// run at full width for any number of columns.
template <class T>
class Panels {
#ifdef __GNUC__
  static constexpr std::size_t register_bytes = EIGEN_MAX_ALIGN_BYTES > 16 ? 32 : 16;
  using Register [[gnu::vector_size(register_bytes), gnu::may_alias]] = T;
#else
  using Register = T;
#endif

 public:
  static constexpr Index lanes = sizeof(Register) / sizeof(T);
  static constexpr Index height = 4 * lanes;

  Panels(Index rows, Index cols)
      : count_((rows + height - 1) / height), cols_(cols), entries_(count_ * height * cols) {}

  Index count() const { return count_; }

  /// The column-major height x cols block of one panel.
  T* panel(Index k) const { return entries_.data() + k * height * cols_; }

  /// out = panel * x, for `height` aligned numbers.
  void multiply(Index k, const T* x, T* out) const {
    const auto* column = reinterpret_cast<const Register*>(panel(k));
    Register a{};
    Register b{};
    Register c{};
    Register d{};
    for (Index j = 0; j < cols_; ++j, column += 4) {
      a += column[0] * x[j];
      b += column[1] * x[j];
      c += column[2] * x[j];
      d += column[3] * x[j];
    }
    auto* result = reinterpret_cast<Register*>(out);
    result[0] = a;
    result[1] = b;
    result[2] = c;
    result[3] = d;
  }

  /// Adds panel^T y to `sums`, which has `lanes` partial sums for each column. Meanwhile it fetches
  /// the panel `upcoming`, so that memory stays busy while this one is read again from the cache.
  void accumulate(Index k, const T* y, T* sums, Index upcoming) const {
    const auto* column = reinterpret_cast<const Register*>(panel(k));
    [[maybe_unused]] const auto* ahead = reinterpret_cast<const Register*>(panel(upcoming));
    const auto* weights = reinterpret_cast<const Register*>(y);
    const Register a = weights[0];
    const Register b = weights[1];
    const Register c = weights[2];
    const Register d = weights[3];
    auto* sum = reinterpret_cast<Register*>(sums);
    const Index cols = cols_;
    for (Index j = 0; j < cols; ++j, column += 4) {
#ifdef __GNUC__
      __builtin_prefetch(ahead + 4 * j, 0, 2);
      __builtin_prefetch(ahead + 4 * j + 2, 0, 2);
#endif
      sum[j] = sum[j] + column[0] * a + column[1] * b + column[2] * c + column[3] * d;
    }
  }

 private:
  Index count_, cols_;
  AlignedArray<T> entries_;
};

}  // namespace saddle::detail
