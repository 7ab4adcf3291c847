#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "support/io/layout.hpp"
#include "support/io/rows.hpp"
#include "support/io/selection.hpp"
#include "support/io/source.hpp"
#include "support/io/summary.hpp"
#include "support/io/table_options.hpp"

namespace saddle::io {

/// A range of a table, as the threads have read it. Its lines count from 1 at its start.
struct Pieces {
  std::vector<Rows> rows;  ///< In order, each with levels of its own.
  Summary summary;         ///< Of them all.
};

/// Does what `read_rows` does, on several threads.
Pieces read_pieces(const Source& source, const Layout& layout,
                   const std::vector<Selected>& selection, std::size_t begin, std::size_t end,
                   const DatasetOptions& options);

/// Runs task(0) to task(count - 1) on up to `threads` threads, or OpenMP's default number for 0.
/// If any throw, it throws what the first of them did.
void run_tasks(std::size_t count, int threads, const std::function<void(std::size_t)>& task);

}  // namespace saddle::io
