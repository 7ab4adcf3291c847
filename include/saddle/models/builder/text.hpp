#pragma once

// A split and its hints in the user's names.

#include <saddle/core/types.hpp>
#include <saddle/models/builder/doors.hpp>
#include <saddle/models/builder/split.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <iterator>
#include <string>
#include <string_view>
#include <vector>

namespace saddle::detail::builder {

/// As in "a, b and c", or "a, b, c and 7 more".
inline std::string listed(const std::vector<std::string>& names) {
  const std::size_t shown = std::min<std::size_t>(names.size(), 12);
  std::string text = names.empty() ? "nothing" : "";
  for (std::size_t k = 0; k < shown; ++k)
    text += (k == 0 ? "" : k + 1 == names.size() ? " and " : ", ") + names[k];
  return shown < names.size() ? text + " and " + std::to_string(names.size() - shown) + " more"
                              : text;
}

/// A hint with each "row 7" and "variable 7" put in the user's terms.
template <class Real>
std::string renamed(std::string_view hint, const Split<Real>& split) {
  const auto entry = [](const std::string& name, Index k, Index rows, Index size) {
    return size == 1                   ? name
           : rows == 1 || rows == size ? entry_name(name, k)
                                       : name + pair_text(k % rows, k / rows);
  };
  const auto row = [&](Index i) {
    const auto& [item, first] =
        *std::prev(std::ranges::upper_bound(split.blocks, i, {}, &Split<Real>::Block::row));
    return entry(item->statement.name, i - first, item->statement.argument.rows(), item->size);
  };
  const auto variable = [&](Index j) {
    const auto first = [](const Variable& v) { return v.node->first; };
    const Variable& v =
        *std::prev(std::ranges::upper_bound(split.analysis.model.variables, j, {}, first));
    return entry(v.node->name, j - v.node->first, v.rows, v.node->size);
  };
  std::string out;
  while (!hint.empty()) {
    const bool of_row = hint.starts_with("row ");
    const char* const digits =
        hint.data() + (of_row || hint.starts_with("variable ") ? hint.find(' ') + 1 : hint.size());
    Index number = -1;
    const char* const end = std::from_chars(digits, hint.data() + hint.size(), number).ptr;
    out += number < 0 ? std::string(1, hint[0]) : of_row ? row(number) : variable(number);
    hint.remove_prefix(number < 0 ? 1 : end - hint.data());
  }
  return out;
}

/// From the hint of append_conflict, which knows only the rows, and not the constraints in f.
template <class Real>
std::string conflict_text(const std::vector<std::string>& names, std::string_view hint,
                          const Split<Real>& split) {
  const std::size_t several = hint.find(" conflict");
  const std::size_t amount = hint.find(" by ");
  const std::string rows = renamed(hint.substr(0, std::min(several, hint.find(" cannot"))), split);
  return listed(names) + (names.size() > 1 ? " cannot all hold: " : " cannot be met: ") +
         (several < amount ? "one of " : "") + rows + " misses" +
         std::string(hint.substr(amount, hint.find(',', amount) - amount));
}

template <class Real>
std::string text_of(const Split<Real>& split) {
  const Model& model = split.analysis.model;
  std::vector<bool> in_g(split.analysis.items.size());
  std::vector<std::string> f, smooth, g;
  for (const auto& [item, row] : split.blocks) {
    in_g[item - split.analysis.items.data()] = true;
    g.push_back(item->statement.name + " (" + std::to_string(item->size) +
                (item->size == 1 ? " row)" : " rows)"));
  }
  for (std::size_t k = 0; k < model.statements.size(); ++k) {
    if (!in_g[k])
      (split.analysis.items[k].kind == Item::Kind::quadratic ? smooth : f)
          .push_back(model.statements[k].name);
  }
  constexpr std::array forms{"dense", "sparse", "matrix-free"};
  const FormOfK form = form_of(split, Tape(split.slices(), split.rows, has_variables));
  const std::string kind = !split.analysis.program ? ""
                           : split.quadratic       ? "a quadratic program\n"
                                                   : "a linear program\n";
  return kind + "f: " + listed(f) + (smooth.empty() ? "" : "\nsmooth: " + listed(smooth)) +
         "\ng: " + listed(g) + "\nK: " + std::to_string(split.rows) + " x " +
         std::to_string(model.unknowns) + ", " + forms[static_cast<std::size_t>(form)] + '\n';
}

}  // namespace saddle::detail::builder
