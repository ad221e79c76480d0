"""Other solvers. Each is imported only in the child process that runs it."""
