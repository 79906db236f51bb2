//! The terrains that come with Ridgeline.

/// A built-in terrain.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Preset {
    /// The value of the `terrain` setting that selects it.
    pub name: &'static str,
    /// The name of its file in `assets/`.
    pub file: &'static str,
    pub credit: &'static str,
    /// The file's contents. The page fetches the file instead, so that it downloads only the preset
    /// that it shows.
    #[cfg(feature = "cli")]
    pub bytes: &'static [u8],
}

macro_rules! preset {
    ($name:literal, $credit:literal) => {
        Preset {
            name: $name,
            file: concat!($name, ".tif"),
            credit: $credit,
            #[cfg(feature = "cli")]
            bytes: include_bytes!(concat!("../../assets/", $name, ".tif")),
        }
    };
}

pub static PRESETS: [Preset; 3] = [
    preset!("san-gabriel", "NASADEM, NASA JPL"),
    preset!("los-angeles", "NASADEM, NASA JPL"),
    preset!("grand-canyon", "U.S. Geological Survey; Mapzen"),
];
