//! The limits on the size of a raster that is read into memory.

/// The maximum number of samples in a resident raster.
pub const MAX_SAMPLES: u64 = 1 << 27;
/// The maximum number of columns, and of rows, in a resident raster.
pub const MAX_SIDE: u64 = 1 << 16;
