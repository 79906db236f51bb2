//! Exact visibility from a region, baked ahead of time.
