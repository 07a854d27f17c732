"""Market questions: bounds, price ranges and solvers that use the merit order."""
