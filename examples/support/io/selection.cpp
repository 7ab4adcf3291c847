#include "support/io/selection.hpp"

#include <optional>
#include <string_view>

#include "support/io/cell.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// An exact name comes first, then a name in other case or spacing, then a number.
std::size_t find_column(const std::string& file, const Layout& layout, const std::string& flag,
                        const std::string& wanted) {
  const std::string request = flag + ' ' + in_quotes(wanted);
  const std::string key = folded(wanted);
  std::vector<std::string> names;
  std::vector<std::size_t> exact;
  std::vector<std::size_t> close;
  for (const Column& column : layout.columns) {
    if (column.name == trim(wanted)) exact.push_back(names.size());
    if (folded(column.name) == key) close.push_back(names.size());
    names.push_back(column.name);
  }
  const std::vector<std::size_t>& matches = exact.empty() ? close : exact;
  if (matches.size() == 1) return matches[0];
  if (matches.size() > 1) {
    throw FileError(file, request + " fits both column " + std::to_string(matches[0] + 1) +
                              " and column " + std::to_string(matches[1] + 1) +
                              "; give its number");
  }
  const std::int64_t number = parse_count(key).value_or(0);
  if (number >= 1 && number <= std::ssize(names)) return static_cast<std::size_t>(number - 1);
  throw FileError(
      file,
      request + " is not a column; give a number from 1 to " + std::to_string(names.size()) +
          (layout.header ? " or one of " + quoted_list(names) : ", as the table has no header"));
}

/// The last column that has no other use. A regression passes over columns of text, if it can.
std::size_t default_target(const std::string& file, Layout& layout,
                           const std::vector<std::optional<Role>>& roles, Task task) {
  std::optional<std::size_t> last;
  std::optional<std::size_t> last_numeric;
  for (std::size_t j = 0; j < roles.size(); ++j) {
    if (roles[j] != Role::feature) continue;
    last = j;
    if (!layout.columns[j].textual) last_numeric = j;
  }
  if (!last) throw FileError(file, "has no column left to be the target");
  if (task == Task::classification || !last_numeric || last_numeric == last) return *last;
  layout.notices.push_back("the target is " + column_phrase(layout.columns[*last_numeric].name) +
                           ", the last that holds numbers; --target chooses another");
  return *last_numeric;
}

}  // namespace

std::vector<Selected> select_columns(const std::string& file, Layout& layout,
                                     const DatasetOptions& options) {
  const std::size_t count = layout.columns.size();
  std::vector<std::optional<Role>> roles(count, Role::feature);
  std::vector<std::string> flags(count);
  const auto assign = [&](const std::string& flag, const std::string& wanted,
                          std::optional<Role> role) {
    const std::size_t j = find_column(file, layout, flag, wanted);
    if (!flags[j].empty() && flags[j] != flag) {
      throw FileError(file, column_phrase(layout.columns[j].name) + " is given to both " +
                                flags[j] + " and " + flag);
    }
    flags[j] = flag;
    roles[j] = role;
  };

  const Role target = options.task == Task::classification ? Role::label : Role::target;
  for (const std::string& name : options.ignore) assign("--ignore", name, std::nullopt);
  for (const std::string& name : options.categorical) assign("--categorical", name, Role::category);
  if (!options.weights.empty()) assign("--weights", options.weights, Role::weight);
  if (!options.cluster.empty()) assign("--cluster", options.cluster, Role::cluster);
  if (options.target.empty()) {
    roles[default_target(file, layout, roles, options.task)] = target;
  } else {
    assign("--target", options.target, target);
  }

  std::vector<Selected> selection;
  for (std::size_t j = 0; j < count; ++j) {
    if (const std::optional<Role> role = roles[j]) {
      selection.push_back({layout.columns[j].name, layout.columns[j].field, *role, j});
    }
  }
  return selection;
}

}  // namespace saddle::io
