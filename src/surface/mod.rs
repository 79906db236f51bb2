//! The classic hidden-surface methods, on the CPU.
