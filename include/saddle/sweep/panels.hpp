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
      : count_((rows + height - 1) / height),
        cols_(cols),
        entries_(count_ * height * cols + ahead * lanes) {}

  Index count() const { return count_; }

  /// The column-major height x cols block of one panel.
  T* panel(Index k) const { return entries_.data() + k * height * cols_; }

  /// out = panel * x, for `height` aligned numbers.
  struct Forward {
    Index panel = 0;
    const T* x = nullptr;
    T* out = nullptr;
  };
  /// Adds panel^T y to `sums`, which has `lanes` partial sums for each column.
  struct Adjoint {
    Index panel = 0;
    const T* y = nullptr;
    T* sums = nullptr;
  };

  void multiply(Forward forward) const { run<true, false>(forward, {}); }
  void multiply(Adjoint adjoint) const { run<false, true>({}, adjoint); }
  /// Both in one loop, so that memory delivers the new panel while the cache delivers the old.
  void multiply(Forward forward, Adjoint adjoint) const { run<true, true>(forward, adjoint); }

 private:
  /// How many registers ahead the new panel is fetched. The array has room for them at its end.
  static constexpr Index ahead = 32;

  template <bool with_forward, bool with_adjoint>
  void run(Forward forward, Adjoint adjoint) const {
    const auto* fresh = reinterpret_cast<const Register*>(panel(forward.panel));
    const auto* old = reinterpret_cast<const Register*>(panel(adjoint.panel));
    auto* const sums = reinterpret_cast<Register*>(adjoint.sums);
    Register image[4]{};  // NOLINT(*-avoid-c-arrays): std::array would drop the vector attribute.
    Register y[4]{};      // NOLINT(*-avoid-c-arrays)
    if constexpr (with_adjoint) std::memcpy(y, adjoint.y, sizeof y);
    const Index cols = cols_;
    for (Index j = 0; j < cols; ++j, fresh += 4, old += 4) {
#ifdef __GNUC__
      __builtin_prefetch((with_forward ? fresh : old) + ahead);
      __builtin_prefetch((with_forward ? fresh : old) + ahead + 2);
#endif
      if constexpr (with_forward) {
        const T x = forward.x[j];
        image[0] += fresh[0] * x;
        image[1] += fresh[1] * x;
        image[2] += fresh[2] * x;
        image[3] += fresh[3] * x;
      }
      if constexpr (with_adjoint) {
        sums[j] = sums[j] + old[0] * y[0] + old[1] * y[1] + old[2] * y[2] + old[3] * y[3];
      }
    }
    if constexpr (with_forward) std::memcpy(forward.out, image, sizeof image);
  }

  Index count_, cols_;
  AlignedArray<T> entries_;
};

}  // namespace saddle::detail
