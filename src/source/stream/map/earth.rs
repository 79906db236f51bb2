//! The online sources behind `terrain=earth`, and some places worth seeing. No other file holds a
//! third party's address.

use serde::Serialize;

/// A public service of map tiles.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct OnlineSource {
    /// What [`MapTileSource::open`](super::MapTileSource::open) takes.
    pub address: &'static str,
    /// The credit that must be shown with its data.
    pub credit: &'static str,
    /// The finest zoom that it has everywhere.
    pub zoom: u32,
}

/// Terrarium heights in lossless WebP tiles of 512 pixels. Some countries have finer zooms.
pub const HEIGHTS: OnlineSource = OnlineSource {
    address: "https://tiles.mapterhorn.com/tilejson.json",
    credit: "© Mapterhorn (mapterhorn.com/attribution)",
    zoom: 12,
};

/// Satellite imagery in JPEG tiles of 256 pixels. This year's is CC BY, and later years' are not.
pub const IMAGERY: OnlineSource = OnlineSource {
    address: "https://tiles.maps.eox.at/wmts/1.0.0/s2cloudless_3857/default/g/{z}/{y}/{x}.jpg",
    credit: "Sentinel-2 cloudless 2016 (s2maps.eu) by EOX IT Services GmbH, CC BY 4.0. Contains \
             modified Copernicus Sentinel data 2016 and 2017",
    zoom: 14,
};

/// A place that the page offers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct FamousPlace {
    pub name: &'static str,
    /// Its longitude and latitude, for the `center` setting.
    pub center: [f64; 2],
}

pub const PLACES: [FamousPlace; 12] = [
    FamousPlace { name: "Matterhorn", center: [7.659, 45.976] },
    FamousPlace { name: "Mount Everest", center: [86.925, 27.988] },
    FamousPlace { name: "K2", center: [76.513, 35.881] },
    FamousPlace { name: "Mount Fuji", center: [138.727, 35.361] },
    FamousPlace { name: "Kilimanjaro", center: [37.353, -3.076] },
    FamousPlace { name: "Table Mountain", center: [18.41, -33.963] },
    FamousPlace { name: "Geirangerfjord", center: [7.094, 62.101] },
    FamousPlace { name: "Grand Canyon", center: [-112.113, 36.107] },
    FamousPlace { name: "Yosemite Valley", center: [-119.573, 37.742] },
    FamousPlace { name: "Denali", center: [-151.007, 63.069] },
    FamousPlace { name: "Torres del Paine", center: [-72.99, -50.95] },
    FamousPlace { name: "Aoraki / Mount Cook", center: [170.142, -43.595] },
];
