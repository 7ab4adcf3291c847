#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>
#include <exception>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace saddle::detail {

/// A run of consecutive rows.
struct Rows {
  Index first = 0;
  Index count = 0;

  Index end() const { return first + count; }

  /// The part of a dual-space vector on these rows.
  template <class Scalar>
  Eigen::Map<Vector<Scalar>> of(Vector<Scalar>& v) const {
    return {v.data() + first, count};
  }
  /// The same for several vectors, to be taken apart by a structured binding.
  template <class... Vectors>
    requires(sizeof...(Vectors) > 1)
  auto of(Vectors&... vectors) const {
    return std::array{of(vectors)...};
  }
};

/// The share of `total` items that falls to one of `parts`.
inline Rows share(Index total, int part, int parts) {
  const Index first = total * part / parts;
  return {first, total * (part + 1) / parts - first};
}

/// The most threads that may run, where an `allowed` of 0 leaves it to OpenMP.
inline int most_threads([[maybe_unused]] int allowed) {
#ifdef _OPENMP
  return allowed > 0 ? allowed : omp_get_max_threads();
#else
  return 1;
#endif
}

/// How many threads to give `work` multiplications.
inline int threads_for(double work, int allowed) {
  // Starting and joining a team costs about as much as this many multiplications.
  constexpr double work_per_thread = 3e4;
  return static_cast<int>(clamp(work / work_per_thread, 1, most_threads(allowed)));
}

/// While it lives, Eigen's products on this thread use at most `allowed` threads (0: any number).
/// Their last bits depend on that number, so ranks, which must agree to the bit, each use one.
class EigenThreads {
 public:
  EigenThreads(int allowed, bool distributed) {
    if (distributed) allowed = 1;
    if (allowed > 0 && allowed != most_threads(0)) before_ = exchange(allowed);
  }
  EigenThreads(const EigenThreads&) = delete;
  EigenThreads& operator=(const EigenThreads&) = delete;
  ~EigenThreads() {
    if (before_ > 0) exchange(before_);
  }

 private:
  /// Eigen's own setting is global, but without it Eigen follows OpenMP's, which is the thread's.
  static int exchange([[maybe_unused]] int count) {
    const int before = most_threads(0);
#ifdef _OPENMP
    omp_set_num_threads(count);
#endif
    return before;
  }

  int before_ = 0;
};

/// Calls body(part) for each part, side by side. The work is split by part and not by thread, so
/// results do not depend on how many threads the system grants.
inline void in_parallel(int parts, FunctionRef<void(int)> body) {
  if (parts == 1) return body(0);
  std::exception_ptr failure;
#ifdef _OPENMP
#pragma omp parallel for schedule(static) num_threads(parts)
#endif
  for (int part = 0; part < parts; ++part) {
    try {
      body(part);
    } catch (...) {
#ifdef _OPENMP
#pragma omp critical(saddle_failure)
#endif
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

/// Calls body(rows, part) for runs of at most `length` rows that together cover `total` rows.
inline void for_each_run(Index total, Index length, int parts, FunctionRef<void(Rows, int)> body) {
  in_parallel(parts, [&](int part) {
    const Rows mine = share(total, part, parts);
    for (Index first = mine.first; first < mine.end(); first += length) {
      body({first, std::min(length, mine.end() - first)}, part);
    }
  });
}

/// `count` numbers rounded up to whole cache lines, so that threads writing side by side share
/// none.
constexpr Index whole_cache_lines(Index count) { return (count + 31) / 32 * 32; }

/// Adds up, in a fixed order, one vector of `size` numbers from each part. They lie `stride` apart.
template <class Scalar>
void add_parts(const Scalar* sums, Index size, Index stride, int parts, Scalar* out) {
  std::copy_n(sums, size, out);
  for (int part = 1; part < parts; ++part) {
    for (Index j = 0; j < size; ++j) out[j] += sums[part * stride + j];
  }
}

/// Calls body(items) for a share of `total` items on each thread that so much `work` deserves. It
/// serves operators, whose limit on threads is OpenMP's, which a solve sets as for Eigen.
inline void share_out(Index total, double work, FunctionRef<void(Rows)> body) {
  const int parts = threads_for(work, 0);
  in_parallel(parts, [&](int part) { body(share(total, part, parts)); });
}

/// The same where each share adds to all `size` entries of `out`: body(items, sums).
template <class Scalar>
void share_out_sums(Index total, double work, Scalar* out, Index size,
                    FunctionRef<void(Rows, Scalar*)> body) {
  // Each thread beyond the first costs two passes over the sums.
  const int parts = threads_for(std::min(work, 1e4 * work / static_cast<double>(size + 1)), 0);
  thread_local Vector<Scalar> kept;
  if (kept.size() < (parts - 1) * size) kept.resize((parts - 1) * size);
  Scalar* const others = kept.data();
  in_parallel(parts, [&](int part) {
    Scalar* const sums = part == 0 ? out : others + (part - 1) * size;
    std::fill_n(sums, size, Scalar{0});
    body(share(total, part, parts), sums);
  });
  for (Index first = 0; first < (parts - 1) * size; first += size) {
    for (Index j = 0; j < size; ++j) out[j] += others[first + j];
  }
}

}  // namespace saddle::detail
