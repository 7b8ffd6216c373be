"""What is not music: compiling kernels, child processes, whole-or-nothing files, and users' text and tables."""
