"""What every reader of tables shares: cells, headers, numbers, units and filters on rows."""
