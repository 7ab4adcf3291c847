#include "support/io/pieces.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

#include <algorithm>
#include <cstdint>
#include <exception>
#include <utility>

#include "support/io/lines.hpp"

namespace saddle::io {

void run_tasks(std::size_t count, [[maybe_unused]] int threads,
               const std::function<void(std::size_t)>& task) {
  std::vector<std::exception_ptr> errors(count);
#ifdef _OPENMP
  const int team = threads > 0 ? std::min(threads, omp_get_num_procs()) : omp_get_max_threads();
#pragma omp parallel for schedule(dynamic) num_threads(team) if (count > 1)
#endif
  for (std::size_t k = 0; k < count; ++k) {
    try {
      task(k);
    } catch (...) {
      errors[k] = std::current_exception();
    }
  }
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

Pieces read_pieces(const Source& source, const Layout& layout,
                   const std::vector<Selected>& selection, std::size_t begin, std::size_t end,
                   const DatasetOptions& options) {
  // Each piece keeps a summary of every column, so a wide table gets longer pieces.
  const std::size_t bytes = options.piece_bytes * (1 + (selection.size() / 256));
  std::vector<std::size_t> bounds{begin};
  std::size_t released = begin;
  do {
    bounds.push_back(std::min(end, next_line(source.text(), bounds.back() + bytes)));
    source.release(released, bounds.back());
  } while (bounds.back() < end);

  Pieces pieces;
  pieces.rows.resize(bounds.size() - 1);
  const auto read = [&](std::size_t k) {
    pieces.rows[k] =
        read_rows(source, layout, selection, bounds[k], bounds[k + 1], options.table.limits);
  };
  run_tasks(pieces.rows.size(), options.threads, read);

  Summary& whole = pieces.summary;
  for (std::size_t k = 0; k < pieces.rows.size() && whole.failure.count == 0; ++k) {
    if (k > 0 && bounds[k] != whole.end) {  // It began inside a quoted field of several lines.
      bounds[k] = whole.end;
      read(k);
    }
    for (std::int64_t& line : pieces.rows[k].lines) line += whole.lines;
    Summary summary = std::move(pieces.rows[k].summary);
    summary.shift_lines(whole.lines);
    whole.merge(summary);
  }
  source.drop_pages(begin, whole.end);
  return pieces;
}

}  // namespace saddle::io
