//! The values of the settings that say how a terrain is read or synthesised.

use super::codec::{Codec, Named, Number, SizeText, list};
use super::{Group, Settings, Streaming};

/// How a picture's colours stand for heights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Auto,
    Gray,
    TerrainRgb,
    Terrarium,
}

impl Named for Encoding {
    const ALL: &'static [Self] = &[Self::Auto, Self::Gray, Self::TerrainRgb, Self::Terrarium];
    fn name(self) -> &'static str {
        ["auto", "gray", "terrain-rgb", "terrarium"][self as usize]
    }
}

/// A way to synthesise terrain, named by its value of `terrain`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Fault,
    Circles,
    Midpoint,
    Particles,
    Fbm,
    Multifractal,
}

impl Named for Method {
    const ALL: &'static [Self] = &[
        Self::Fault,
        Self::Circles,
        Self::Midpoint,
        Self::Particles,
        Self::Fbm,
        Self::Multifractal,
    ];
    fn name(self) -> &'static str {
        match self {
            Self::Fault => "synth:fault",
            Self::Circles => "synth:circles",
            Self::Midpoint => "synth:midpoint",
            Self::Particles => "synth:particles",
            Self::Fbm => "synth:fbm",
            Self::Multifractal => "synth:multifractal",
        }
    }
}

/// Musgrave's ways to let roughness vary from place to place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Multifractal {
    Hetero,
    Hybrid,
    Ridged,
}

impl Named for Multifractal {
    const ALL: &'static [Self] = &[Self::Hetero, Self::Hybrid, Self::Ridged];
    fn name(self) -> &'static str {
        ["hetero", "hybrid", "ridged"][self as usize]
    }
}

/// The stored value that marks a missing sample.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum NoData {
    /// Every number is a height.
    None,
    Value(f64),
}

/// A number, or `none`.
pub struct NoDataText;

impl Codec<NoData> for NoDataText {
    fn read(&self, text: &str) -> Option<NoData> {
        // NaN is always missing, so naming it leaves no other value that is.
        if ["none", "nan"].iter().any(|word| text.eq_ignore_ascii_case(word)) {
            return Some(NoData::None);
        }
        Number(f64::MIN, f64::MAX).read(text).map(NoData::Value)
    }
    fn write(&self, value: &NoData) -> String {
        match value {
            NoData::None => "none".into(),
            NoData::Value(value) if value.abs() >= 1e15 => format!("{value:e}"),
            NoData::Value(value) => value.to_string(),
        }
    }
    fn expected(&self) -> String {
        "a number as stored in the file, or none".into()
    }
}

/// The least and the greatest spacing of samples, in metres.
pub const CELL_LIMITS_M: [f64; 2] = [1e-4, 1e7];

/// `METRES` or `EAST_WEST,NORTH_SOUTH`.
pub struct CellText;

impl Codec<[f64; 2]> for CellText {
    fn read(&self, text: &str) -> Option<[f64; 2]> {
        match *list(text, ',', Number(CELL_LIMITS_M[0], CELL_LIMITS_M[1]))? {
            [both] => Some([both; 2]),
            [east, south] => Some([east, south]),
            _ => None,
        }
    }
    fn write(&self, [east, south]: &[f64; 2]) -> String {
        if east == south { east.to_string() } else { format!("{east},{south}") }
    }
    fn expected(&self) -> String {
        let [least, most] = CELL_LIMITS_M;
        format!("metres from {least} to {most}: one number, or east-west,north-south")
    }
}

/// `LONGITUDE,LATITUDE`, within a web map.
pub struct PlaceText;

impl Codec<[f64; 2]> for PlaceText {
    fn read(&self, text: &str) -> Option<[f64; 2]> {
        let place: [f64; 2] = list(text, ',', Number(-180.0, 180.0))?.try_into().ok()?;
        (place[1].abs() <= 85.0).then_some(place)
    }
    fn write(&self, [longitude, latitude]: &[f64; 2]) -> String {
        format!("{longitude},{latitude}")
    }
    fn expected(&self) -> String {
        "longitude,latitude in degrees, with the latitude from -85 to 85".into()
    }
}

/// The most samples along a side of any terrain.
pub const MAX_SAMPLES: u32 = (1 << 20) + 1;

/// `SIDE` or `COLUMNSxROWS`.
pub struct SamplesText;

impl Codec<[u32; 2]> for SamplesText {
    fn read(&self, text: &str) -> Option<[u32; 2]> {
        let both = if text.contains('x') { text.into() } else { format!("{text}x{text}") };
        SizeText(MAX_SAMPLES).read(&both).filter(|size| size[0] >= 2 && size[1] >= 2)
    }
    fn write(&self, [columns, rows]: &[u32; 2]) -> String {
        if columns == rows { columns.to_string() } else { format!("{columns}x{rows}") }
    }
    fn expected(&self) -> String {
        format!("SIDE or COLUMNSxROWS, each from 2 to {MAX_SAMPLES}")
    }
}

/// The values of `terrain` under which a setting has an effect. Empty when it always has one.
pub fn applies_to(key: &str, group: Group) -> Vec<&'static str> {
    use Method::*;
    let methods: &[Method] = match key {
        "faults" | "erosion" => &[Fault],
        "circles" | "radius" => &[Circles],
        "particles" | "vents" => &[Particles],
        "hurst" => &[Midpoint, Fbm, Multifractal],
        "wavelength" | "octaves" | "lacunarity" => &[Fbm, Multifractal],
        "multifractal" => &[Multifractal],
        _ if group == Group::Synthesis => Method::ALL,
        _ => &[],
    };
    methods.iter().map(|method| method.name()).collect()
}

impl Settings {
    /// Whether `terrain` is the address of a web map's tiles.
    pub fn names_tiles(&self) -> bool {
        self.terrain.contains("{z}")
    }

    /// Whether the natural look has the desert's palette.
    pub fn is_desert(&self) -> bool {
        use super::Palette::{Auto, Desert};
        self.palette == Desert || (self.palette == Auto && self.terrain == "grand-canyon")
    }

    /// Whether the terrain will be streamed, whatever its size.
    pub fn must_stream(&self) -> bool {
        self.stream == Streaming::On || self.detail || self.compress.is_some() || self.names_tiles()
    }

    /// Whether both would open the same heights and drape, so that nothing need be loaded again.
    pub fn same_terrain(&self, other: &Self) -> bool {
        let values = self.pairs().into_iter().zip(other.pairs());
        Self::describe().iter().zip(values).all(|(row, (ours, theirs))| {
            let read = match row.group {
                Group::File | Group::Streaming => true,
                Group::Tiles => self.names_tiles(),
                Group::Synthesis => row.applies_to.contains(&self.terrain.as_str()),
                _ => matches!(row.key, "terrain" | "crop" | "samples" | "detail"),
            };
            !read || ours == theirs
        })
    }
}
