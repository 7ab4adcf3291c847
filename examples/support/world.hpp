#pragma once

// MPI for a program. Only those that link saddle::mpi include this.

#include <saddle/mpi/communicator.hpp>

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "support/io/partition.hpp"

namespace saddle::cli {

/// MPI from its start to its end, with the exchanges of text that programs need. Each exchange
/// first meets the other ranks in Communicator::together, and so throws if one of them has failed.
class World {
 public:
  World(int& argc, char**& argv) : session_(argc, argv) {}

  [[nodiscard]] const mpi::Communicator& communicator() const { return communicator_; }

  [[nodiscard]] io::Partition partition() const {
    return {.part = communicator_.rank(),
            .parts = communicator_.size(),
            .all_gather = [this](const std::string& own) { return all_gather(own); }};
  }

  /// Every rank's text, in order.
  [[nodiscard]] std::vector<std::string> all_gather(const std::string& own) const {
    Layout layout = lay_out(own, true);
    MPI_Allgatherv(own.data(), static_cast<int>(own.size()), MPI_CHAR, layout.all.data(),
                   layout.sizes.data(), layout.starts.data(), MPI_CHAR, MPI_COMM_WORLD);
    std::vector<std::string> texts;
    texts.reserve(layout.sizes.size());
    for (std::size_t k = 0; k < layout.sizes.size(); ++k) {
      texts.emplace_back(layout.all.data() + layout.starts[k], layout.sizes[k]);
    }
    return texts;
  }

  /// The ranks' texts end to end on the first rank, and nothing on the others.
  [[nodiscard]] std::string join(const std::string& own) const {
    Layout layout = lay_out(own, communicator_.rank() == 0);
    MPI_Gatherv(own.data(), static_cast<int>(own.size()), MPI_CHAR, layout.all.data(),
                layout.sizes.data(), layout.starts.data(), MPI_CHAR, 0, MPI_COMM_WORLD);
    return std::move(layout.all);
  }

 private:
  struct Session {
    Session(int& argc, char**& argv) {
      int provided = 0;
      MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    }
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    /// mpiexec kills the job when one rank exits with an error, so all output must be out by then.
    ~Session() {
      std::fflush(nullptr);
      MPI_Barrier(MPI_COMM_WORLD);
      MPI_Finalize();
    }
  };

  struct Layout {
    std::vector<int> sizes, starts;
    std::string all;
  };

  [[nodiscard]] Layout lay_out(const std::string& own, bool receives) const {
    std::vector<std::int64_t> sizes = communicator_.together(
        [&] { return std::vector<std::int64_t>(static_cast<std::size_t>(communicator_.size())); });
    const std::int64_t size = std::ssize(own);
    MPI_Allgather(&size, 1, MPI_INT64_T, sizes.data(), 1, MPI_INT64_T, MPI_COMM_WORLD);

    return communicator_.together([&] {
      const std::int64_t total = std::reduce(sizes.begin(), sizes.end());
      if (total > std::numeric_limits<int>::max()) {
        throw std::length_error("the ranks have " + std::to_string(total) +
                                " bytes to collect, but the limit is 2 GiB");
      }
      Layout layout{{sizes.begin(), sizes.end()}, std::vector<int>(sizes.size()), {}};
      std::exclusive_scan(layout.sizes.begin(), layout.sizes.end(), layout.starts.begin(), 0);
      if (receives) layout.all.resize(static_cast<std::size_t>(total));
      return layout;
    });
  }

  Session session_;
  mpi::Communicator communicator_;
};

}  // namespace saddle::cli
