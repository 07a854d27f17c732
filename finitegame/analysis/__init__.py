"""The questions that users ask of a market: solve, compare, price range, merger, learning."""
