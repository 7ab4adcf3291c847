#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace saddle::detail {

/// Unwinds a rank whose peers are no longer making the same calls.
class OutOfStep : public InvalidArgument {
 public:
  OutOfStep()
      : InvalidArgument(
            "mpi: the ranks took different steps, but must make the same calls, with the same f, "
            "x0, method, tolerance and max_iterations") {}
};

/// All-reduces that any rank may walk away from.
///
/// A collective call can be neither cancelled nor matched by one of another shape, so a rank that
/// has failed must know which call the others are waiting in. Hence the ranks first agree on each
/// step, in a call of fixed shape. A step that repeats, like an iteration's, becomes the standing
/// one: it then runs unannounced, with one more number by which any rank can object to it.
class Channel {
 public:
  explicit Channel(MPI_Comm communicator) {
    MPI_Comm_dup(communicator, &communicator_);
    MPI_Comm_set_errhandler(communicator_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(communicator_, &rank_);
    MPI_Comm_size(communicator_, &size_);
  }
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel() {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized == 0) MPI_Comm_free(&communicator_);
  }

  int rank() const { return rank_; }
  int size() const { return size_; }

  /// Throws OutOfStep unless every rank is making the same call.
  void all_reduce(double* values, Index count, Reduction reduction) {
    require_scope();
    require(count < std::numeric_limits<int>::max(), "mpi", "the length of a sum over the ranks",
            static_cast<double>(count), "be below 2^31 - 1");
    const Step step{count, reduction};
    if (standing_ == step) {
      std::copy_n(values, count, buffer_.data());
      if (run_standing(false)) {
        std::copy_n(buffer_.data(), count, values);
        return;
      }
    }
    if (standing_) run_standing(true);
    const bool repeats = last_ == step;
    if (repeats) buffer_.resize(static_cast<std::size_t>(count) + 1);
    if (!compare(step.code()).same) {
      last_.reset();
      throw OutOfStep();
    }
    run(values, count, reduction);
    last_ = step;
    if (repeats) standing_ = step;
  }

  void require_scope() const {
    if (depth_ > 0) return;
    throw InvalidArgument(
        "mpi: a row block is used outside Communicator::together, but must be inside, so that a "
        "failure on one rank reaches the others");
  }

  /// Begins a scope, inside which the ranks may reduce.
  void enter() { ++depth_; }

  /// Ends the scope once every rank has come to its end. Those still at work are made to throw.
  /// Returns false if some rank has skipped the scope and waits at the end of an outer one.
  bool leave() {
    // Deeper scopes have higher codes, and all are below those of steps.
    const double code = -1.0 / depth_--;
    if (standing_) run_standing(true);
    last_.reset();
    for (;;) {
      const auto [same, highest] = compare(code);
      if (same || highest == code) return same;
    }
  }

  // Plain collectives, for just after a `leave` that has brought all the ranks together.

  int least(int local) const {
    MPI_Allreduce(MPI_IN_PLACE, &local, 1, MPI_INT, MPI_MIN, communicator_);
    return local;
  }

  std::string broadcast(std::string text, int root) const {
    int length = static_cast<int>(text.size());
    MPI_Bcast(&length, 1, MPI_INT, root, communicator_);
    text.resize(static_cast<std::size_t>(length));
    MPI_Bcast(text.data(), length, MPI_CHAR, root, communicator_);
    return text;
  }

 private:
  struct Step {
    Index count;
    Reduction reduction;

    double code() const {
      return static_cast<double>(2 * count + (reduction == Reduction::max ? 1 : 0));
    }
    bool operator==(const Step&) const = default;
  };

  struct Comparison {
    bool same;
    double highest;
  };

  void run(double* values, Index count, Reduction reduction) const {
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE,
                  reduction == Reduction::max ? MPI_MAX : MPI_SUM, communicator_);
  }

  Comparison compare(double code) const {
    std::array<double, 2> bounds{code, -code};
    run(bounds.data(), 2, Reduction::max);
    return {bounds[0] == -bounds[1], bounds[0]};
  }

  /// Reduces the buffer, and returns whether the step still stands.
  bool run_standing(bool object) {
    buffer_.back() = object ? 1 : 0;
    run(buffer_.data(), standing_->count + 1, standing_->reduction);
    if (buffer_.back() > 0) standing_.reset();
    return standing_.has_value();
  }

  MPI_Comm communicator_ = MPI_COMM_NULL;
  int rank_ = 0, size_ = 1, depth_ = 0;
  std::optional<Step> last_, standing_;
  std::vector<double> buffer_;
};

}  // namespace saddle::detail
