#pragma once

// Many fits in one call: their common deadline, their threads and their random numbers.

#include <saddle/core/deadline.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/split_mix.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/models/inference/results.hpp>
#include <saddle/models/linear/linear_model.hpp>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Runs independent fits side by side, each on one thread and unwatched.
template <class Real>
class Tasks {
 public:
  /// `fits` is the number of calls of `count_one` to come.
  Tasks(const BasicOptions<Real>& options, Index fits, FitCounter counter)
      : deadline{options.time_limit, options.interrupt},
        options_(options),
        threads_(most_threads(options.threads)),
        total_(fits),
        counter_(std::move(counter)) {
    options_.threads = 1;
    options_.stop = Stop::proof;
    options_.x0 = options_.y0 = Vector<Real>();
    options_.callback = nullptr;
    options_.keep_history = options_.verbose = false;
  }

  const Deadline deadline;

  /// For the next fit.
  BasicOptions<Real> options() const { return with_time_left(options_, deadline.stopwatch); }

  /// Calls task(k, member of the team) for each k below `count`, until the deadline. Returns the
  /// worst of their statuses, where one that was never run has that of the deadline.
  Status run(Index count, FunctionRef<Status(Index, int)> task) {
    std::vector<Status> statuses(count, Status::optimal);
    const auto members = static_cast<int>(std::min<Index>(threads_, count));
    in_parallel(members, [&](int member) {
      for (Index k = member; k < count; k += members) {
        statuses[k] = deadline.interrupted()   ? Status::interrupted
                      : deadline.out_of_time() ? Status::time_limit
                                               : task(k, member);
      }
    });
    return std::accumulate(statuses.begin(), statuses.end(), Status::optimal, worse_of);
  }

  void count_one(int member) {
    const Index done = ++done_;
    if (member == 0 && counter_) counter_(done, total_);
  }

 private:
  BasicOptions<Real> options_;
  int threads_;
  Index total_;
  std::atomic<Index> done_ = 0;
  FitCounter counter_;
};

/// Steele, Lea and Flood's SplitMix64, which gives the same numbers on any platform. Each `stream`
/// of a seed begins at an unrelated place.
class RandomIndices {
 public:
  RandomIndices(std::uint64_t seed, Index stream) : random_{seed} {
    random_.state = random_.next() + static_cast<std::uint64_t>(stream);
    random_.state = random_.next();
  }

  Index below(Index count) {
    const double uniform = static_cast<double>(static_cast<Index>(random_.next() >> 12U)) * 0x1p-52;
    return static_cast<Index>(uniform * static_cast<double>(count));
  }

 private:
  SplitMix random_;
};

}  // namespace saddle::detail
