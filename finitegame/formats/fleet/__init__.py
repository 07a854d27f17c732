"""Fleet tables: from the cells of a CSV file or a workbook to plants and firms."""
