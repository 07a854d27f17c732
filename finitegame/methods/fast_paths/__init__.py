"""Complete solvers for special kinds of market. docs/methods.md argues why they miss nothing."""
