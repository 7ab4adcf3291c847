#include "support/io/mapping.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdint>

namespace saddle::io {
namespace {

/// A signal handler walks the list of these, so none is ever freed.
struct Mapped {
  std::uintptr_t start;
  std::atomic<std::size_t> size;  ///< 0 once it is unmapped.
  std::string complaint;
  Mapped* earlier;
};

std::atomic<Mapped*> last_mapped{nullptr};
std::atomic_flag complained;
std::string complaint_prefix;

void on_bus_error(int number, siginfo_t* fault, void* /*context*/) {
  const auto address = reinterpret_cast<std::uintptr_t>(fault->si_addr);
  for (const Mapped* file = last_mapped; file != nullptr; file = file->earlier) {
    if (address - file->start >= file->size) continue;
    while (complained.test_and_set()) ::pause();  // Another thread is ending the process.
    [[maybe_unused]] const ssize_t written =
        ::write(STDERR_FILENO, file->complaint.data(), file->complaint.size());
    ::_exit(2);
  }
  std::signal(number, SIG_DFL);
  std::raise(number);
}

}  // namespace

std::shared_ptr<void> map_file(int descriptor, std::size_t size, const std::string& name) {
  void* const pages = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
  if (pages == MAP_FAILED) return nullptr;
  auto* const file = new Mapped{
      reinterpret_cast<std::uintptr_t>(pages), size,
      complaint_prefix + name + ": shrank while it was read, or its disk failed\n", last_mapped};
  while (!last_mapped.compare_exchange_weak(file->earlier, file)) continue;

  struct sigaction action{};
  action.sa_sigaction = on_bus_error;
  action.sa_flags = SA_SIGINFO;
  ::sigaction(SIGBUS, &action, nullptr);
  return {pages, [file](void* start) { ::munmap(start, file->size.exchange(0)); }};
}

void set_program_name(const std::string& name) { complaint_prefix = name + ": "; }

}  // namespace saddle::io
