#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>
#include <new>
#include <vector>

namespace saddle::io {

/// Takes large arrays straight from the system, which gets each back as soon as it is freed. The
/// heap would keep them, and a table would then be in memory twice while it is put together.
template <class T>
struct PageAllocator {
  using value_type = T;
  static constexpr std::size_t large = std::size_t{1} << 14U;

  T* allocate(std::size_t count) {
    if (count < large) return std::allocator<T>().allocate(count);
    void* pages = ::mmap(nullptr, count * sizeof(T), PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) throw std::bad_alloc();
    return static_cast<T*>(pages);
  }

  void deallocate(T* array, std::size_t count) {
    if (count < large) return std::allocator<T>().deallocate(array, count);
    ::munmap(array, count * sizeof(T));
  }

  bool operator==(const PageAllocator&) const = default;
};

/// Some whole rows of a table, one after another.
using Block = std::vector<double, PageAllocator<double>>;

}  // namespace saddle::io
