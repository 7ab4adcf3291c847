#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/mpi/channel.hpp>

#include <mpi.h>

#include <exception>
#include <memory>
#include <new>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

namespace saddle {
namespace detail {

/// How one rank's share of a collective task ended.
struct Failure {
  std::exception_ptr exception;
  /// Whether this rank failed by itself, and did not just follow another.
  bool failed = false;
  bool misuse = false;
  std::string message;

  static Failure of(FunctionRef<void()> task) {
    try {
      task();
      return {};
    } catch (const OutOfStep&) {
      return {std::current_exception(), false, false, {}};
    } catch (const std::invalid_argument& error) {
      return {std::current_exception(), true, true, error.what()};
    } catch (const std::bad_alloc&) {
      return {std::current_exception(), true, false, "there is not enough memory"};
    } catch (const std::exception& error) {
      return {std::current_exception(), true, false, error.what()};
    } catch (...) {
      return {std::current_exception(), true, false, "an exception that is no std::exception"};
    }
  }
};

/// Runs the task, and then either returns on every rank or throws on every rank.
inline void run_together(Channel& channel, FunctionRef<void()> task) {
  channel.enter();
  const Failure own = Failure::of(task);
  if (!channel.leave()) {
    if (own.failed) std::rethrow_exception(own.exception);
    throw OutOfStep();
  }
  const int none = channel.size() + 1;
  const int follower = channel.size();
  const int first = channel.least(own.failed ? channel.rank() : own.exception ? follower : none);
  if (first == none) return;
  if (first == follower) throw OutOfStep();

  const std::string message = channel.broadcast(own.message, first);
  if (channel.least(own.failed && own.message == message ? 1 : 0) == 1) {
    std::rethrow_exception(own.exception);
  }
  const std::string told = "rank " + std::to_string(first) + ": " + message;
  if (channel.least(channel.rank() != first || own.misuse ? 1 : 0) == 1) {
    throw InvalidArgument(told);
  }
  throw std::runtime_error(told);
}

}  // namespace detail

namespace mpi {

template <class Operator>
class RowBlock;

/// The processes that share the rows of a matrix. It works on a duplicate of the MPI communicator,
/// which copies share, and calls MPI only from the caller's thread.
class Communicator {
 public:
  /// Every rank of `communicator` calls this, after MPI_Init.
  explicit Communicator(MPI_Comm communicator = MPI_COMM_WORLD)
      : channel_(std::make_shared<detail::Channel>(checked(communicator))) {}

  int rank() const { return channel_->rank(); }
  int size() const { return channel_->size(); }

  /// Every rank calls this, and gets what its own `task()` returns. Row blocks are made and used
  /// only inside. Calls may be nested.
  ///
  /// If the task throws on any rank, this throws on all of them: "rank 2: " and the message of the
  /// lowest such rank, as InvalidArgument if that was misuse and otherwise as std::runtime_error.
  /// If every rank fails with the same message, each gets its own exception unchanged.
  template <class Task>
  auto together(Task&& task) const {
    using Value = std::remove_cvref_t<decltype(task())>;
    if constexpr (std::is_void_v<Value>) {
      detail::run_together(*channel_, [&] { task(); });
    } else {
      std::optional<Value> value;
      detail::run_together(*channel_, [&] { value.emplace(task()); });
      return std::move(*value);
    }
  }

 private:
  template <class Operator>
  friend class RowBlock;

  static MPI_Comm checked(MPI_Comm communicator) {
    int initialized = 0;
    int finalized = 0;
    MPI_Initialized(&initialized);
    MPI_Finalized(&finalized);
    if (initialized == 0 || finalized != 0) {
      throw InvalidArgument("Communicator: it must be made between MPI_Init and MPI_Finalize");
    }
    if (communicator == MPI_COMM_NULL) {
      throw InvalidArgument("Communicator: the communicator is MPI_COMM_NULL, but must have ranks");
    }
    return communicator;
  }

  detail::Ranks ranks() const {
    channel_->require_scope();
    return {rank(), size(),
            [channel = channel_](double* values, Index count, detail::Reduction reduction) {
              channel->all_reduce(values, count, reduction);
            }};
  }

  std::shared_ptr<detail::Channel> channel_;
};

}  // namespace mpi
}  // namespace saddle
