//! What a set of map tiles says of itself, in a TileJSON or in the same keys of a PMTiles archive.

use super::grid::{MapBounds, map_position};
use crate::settings::HeightEncoding;
use serde_json::Value;
use std::ops::RangeInclusive;

/// The finest zoom that TileJSON allows.
pub(super) const MAX_ZOOM: u32 = 30;

/// A description of a set of map tiles. What a source does not state has its widest value.
#[derive(Debug, Clone, PartialEq)]
pub struct MapMetadata {
    pub zooms: RangeInclusive<u32>,
    pub bounds: MapBounds,
    /// The map position at which its makers would start.
    pub center: Option<[f64; 2]>,
    /// The credit that they ask for, as plain text.
    pub attribution: Option<String>,
    /// How its colours stand for heights, if they do and it says so.
    pub encoding: Option<HeightEncoding>,
}

impl Default for MapMetadata {
    fn default() -> Self {
        Self {
            zooms: 0..=MAX_ZOOM,
            bounds: MapBounds::WORLD,
            center: None,
            attribution: None,
            encoding: None,
        }
    }
}

impl MapMetadata {
    /// Reads the keys of a TileJSON. As its specification asks, an invalid value counts as absent.
    pub(super) fn from_json(json: &Value) -> Self {
        let zoom = |key| number(&json[key]).map(|zoom| (zoom as u32).min(MAX_ZOOM));
        let min_zoom = zoom("minzoom").unwrap_or(0);
        let bounds = numbers(&json["bounds"]).and_then(MapBounds::from_degrees);
        Self {
            zooms: min_zoom..=zoom("maxzoom").filter(|&max| max >= min_zoom).unwrap_or(MAX_ZOOM),
            bounds: bounds.unwrap_or(MapBounds::WORLD),
            center: numbers(&json["center"]).map(map_position),
            attribution: json["attribution"]
                .as_str()
                .map(plain_text)
                .filter(|text| !text.is_empty()),
            encoding: match json["encoding"].as_str() {
                Some("terrarium") => Some(HeightEncoding::Terrarium),
                Some("mapbox" | "terrain-rgb") => Some(HeightEncoding::TerrainRgb),
                _ => None,
            },
        }
    }
}

/// Reads a number, which metadata that came from MBTiles has as a string.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

/// Reads the first numbers of an array.
fn numbers<const COUNT: usize>(value: &Value) -> Option<[f64; COUNT]> {
    let all: Vec<f64> = value.as_array()?.iter().map_while(number).collect();
    all.first_chunk().copied()
}

/// Removes the tags from an attribution, which is commonly HTML, and decodes the usual entities.
fn plain_text(html: &str) -> String {
    const ENTITIES: [[&str; 2]; 8] = [
        ["&copy;", "©"],
        ["&#169;", "©"],
        ["&nbsp;", " "],
        ["&quot;", "\""],
        ["&#39;", "'"],
        ["&lt;", "<"],
        ["&gt;", ">"],
        ["&amp;", "&"],
    ];
    let mut pieces = html.split('<');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    text.extend(pieces.map(|piece| piece.split_once('>').map_or(piece, |(_, after)| after)));
    for [entity, character] in ENTITIES {
        text = text.replace(entity, character);
    }
    text.retain(|character| character.is_whitespace() || !character.is_control());
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
