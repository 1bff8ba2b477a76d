// Gives types to the columns of a grid of cells, and makes a table of them.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "storage/formats/cell_grid.h"
#include "storage/formats/inference/reader.h"

namespace kleene::engine::inline storage {

// Where the rows are. From `first_row` on, every cell is in a column that has a name.
struct GridShape {
  std::size_t first_row = 0;
  std::size_t first_column = 0;
  std::vector<std::string> names;
};

// As in JSON, a column of text cells stays text unless they are all dates. `file` is for errors.
FileTable table_of_grid(const CellGrid& grid, const GridShape& shape, const std::string& file,
                        const ReadOptions& options, Context& context);

}  // namespace kleene::engine::inline storage
