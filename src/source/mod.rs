//! Where a terrain comes from: a preset, a seed, or files.
