//! The numbers of the GeoTIFF keys (OGC 19-008r4) that are read or written.

pub const MODEL: u16 = 1024;
pub const RASTER_TYPE: u16 = 1025;
pub const CITATION: u16 = 1026;
pub const GEOGRAPHIC_CRS: u16 = 2048;
pub const GEOGRAPHIC_CITATION: u16 = 2049;
pub const DATUM: u16 = 2050;
pub const PRIME_MERIDIAN: u16 = 2051;
pub const ANGULAR_UNIT: u16 = 2054;
pub const ELLIPSOID: u16 = 2056;
pub const SEMI_MAJOR: u16 = 2057;
pub const SEMI_MINOR: u16 = 2058;
pub const INVERSE_FLATTENING: u16 = 2059;
pub const PRIME_MERIDIAN_LONGITUDE: u16 = 2061;
pub const TO_WGS84: u16 = 2062;
pub const PROJECTED_CRS: u16 = 3072;
pub const PROJECTED_CITATION: u16 = 3073;
pub const CONVERSION: u16 = 3074;
pub const PROJECTION: u16 = 3075;
pub const LINEAR_UNIT: u16 = 3076;
pub const LINEAR_UNIT_SIZE: u16 = 3077;
pub const VERTICAL_CRS: u16 = 4096;
pub const VERTICAL_DATUM: u16 = 4098;
pub const VERTICAL_UNIT: u16 = 4099;

/// The value of a key whose meaning other keys spell out.
pub const USER_DEFINED: u16 = 32767;

/// Each parameter of a projection by its key in a PROJ string, with the GeoTIFF keys that may hold
/// it: for the natural origin, the false origin, the centre, and the pole.
pub const PARAMETERS: [(&str, &[u16]); 9] = [
    ("lat_1", &[3078]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088, 3095]),
    ("lat_0", &[3081, 3085, 3089]),
    ("x_0", &[3082, 3086, 3090]),
    ("y_0", &[3083, 3087, 3091]),
    ("k_0", &[3092, 3093]),
    ("alpha", &[3094]),
    ("gamma", &[3096]),
];
