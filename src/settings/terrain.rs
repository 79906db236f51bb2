//! What the settings imply about the terrain: where it comes from, and when it must be loaded again.

use super::choices::{Palette, StreamMode};
use super::codec::Named;
use super::description::{SettingGroup, applies_to};
use super::table::Settings;

/// The ways in which a setting can name a web map's tiles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MapTileAddress {
    /// An address with `{z}`, `{x}` and `{y}` in it.
    Template,
    /// A JSON file, which is a TileJSON unless it turns out to be GeoJSON.
    TileJson,
    Pmtiles,
}

impl MapTileAddress {
    /// Tells from a URL or a path which of them it is, if any.
    pub fn of(address: &str) -> Option<Self> {
        let path = address.split('?').next().unwrap_or(address).to_ascii_lowercase();
        if address.contains("{z}") {
            Some(Self::Template)
        } else if path.ends_with(".pmtiles") {
            Some(Self::Pmtiles)
        } else {
            (path.ends_with(".json") || path.ends_with("tilejson")).then_some(Self::TileJson)
        }
    }
}

impl Settings {
    /// Returns whether `terrain` is the online source that covers the whole Earth.
    pub fn is_earth(&self) -> bool {
        self.terrain == "earth"
    }

    /// Returns whether `terrain` names a web map's tiles.
    pub fn is_map_tiles(&self) -> bool {
        self.is_earth() || MapTileAddress::of(&self.terrain).is_some()
    }

    /// Returns whether the natural look has the desert's palette.
    pub fn is_desert(&self) -> bool {
        match self.palette {
            Palette::Auto => self.terrain == "grand-canyon",
            palette => palette == Palette::Desert,
        }
    }

    /// Returns whether the terrain will be streamed, whatever its size.
    pub fn must_stream(&self) -> bool {
        self.stream == StreamMode::On
            || self.detail
            || self.compress.is_some()
            || self.is_earth()
            || MapTileAddress::of(&self.terrain)
                .is_some_and(|kind| kind != MapTileAddress::TileJson)
    }

    /// Returns whether both would open the same heights and drape, so that nothing need be loaded
    /// again.
    pub fn same_terrain(&self, other: &Self) -> bool {
        !self.changed_keys(other).any(|key| self.is_read_when_loading(key))
    }

    /// Returns whether loading the terrain that these settings name depends on `key`.
    fn is_read_when_loading(&self, key: &str) -> bool {
        match Self::group_of(key) {
            Some(SettingGroup::File | SettingGroup::Streaming) => true,
            Some(SettingGroup::Tiles) => self.is_map_tiles(),
            Some(group @ SettingGroup::Synthesis) => {
                applies_to(key, group).iter().any(|method| method.name() == self.terrain)
            }
            _ => matches!(key, "terrain" | "crop" | "samples" | "detail"),
        }
    }
}
