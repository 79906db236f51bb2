//! The numbers of the GeoTIFF keys (OGC 19-008r4) that are read or written.

pub const MODEL: u16 = 1024;
pub const RASTER_TYPE: u16 = 1025;
pub const GEOGRAPHIC_CRS: u16 = 2048;
pub const ANGULAR_UNIT: u16 = 2054;
pub const SEMI_MAJOR: u16 = 2057;
pub const SEMI_MINOR: u16 = 2058;
pub const INVERSE_FLATTENING: u16 = 2059;
pub const PROJECTED_CRS: u16 = 3072;
pub const PROJECTION: u16 = 3075;
pub const LINEAR_UNIT: u16 = 3076;
pub const LINEAR_UNIT_SIZE: u16 = 3077;
pub const STANDARD_PARALLEL: u16 = 3078;
pub const FALSE_NORTHING: u16 = 3083;
pub const SCALE_AT_ORIGIN: u16 = 3092;
pub const VERTICAL_CRS: u16 = 4096;
pub const VERTICAL_UNIT: u16 = 4099;
