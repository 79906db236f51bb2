//! The terrains that come with Ridgeline.

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Preset {
    /// Its value of `terrain`.
    pub name: &'static str,
    /// Its file in `assets/`.
    pub file: &'static str,
    pub credit: &'static str,
    /// The page fetches the file instead, so that it downloads only the one that it shows.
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
