//! What the settings imply about the scene: whether it is a terrain, and which files it needs.

use super::choices::{BuiltInScene, Culling};
use super::codec::{ValueCodec, choice};
use super::table::Settings;

/// Where a bake's file is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum BakeFile<'a> {
    /// It comes with Ridgeline, and has this name in `assets/`.
    Shipped(&'static str),
    /// The `pvs` setting names it.
    Named(&'a str),
}

impl<'a> BakeFile<'a> {
    pub fn name(self) -> &'a str {
        match self {
            Self::Shipped(name) => name,
            Self::Named(name) => name,
        }
    }
}

impl Settings {
    /// Returns whether the terrain is drawn, and not a scene of polygons in its place.
    pub fn draws_terrain(&self) -> bool {
        self.scene == "terrain"
    }

    /// Returns the OBJ file that `scene` names, if it names one.
    pub fn scene_file(&self) -> Option<&str> {
        choice::<BuiltInScene>().read(&self.scene).is_none().then_some(&self.scene)
    }

    /// Returns the bake in `assets/` that is used when `pvs` is unset, if this scene has one.
    pub fn shipped_bake(&self) -> Option<&'static str> {
        match (&*self.scene, &*self.terrain) {
            ("rooms", _) => Some("rooms.pvs"),
            ("terrain", "san-gabriel") => Some("san-gabriel.pvs"),
            ("terrain", "grand-canyon") => Some("grand-canyon.pvs"),
            _ => None,
        }
    }

    /// Returns the bake that `culling=pvs` needs on either side of a comparison.
    pub fn bake_file(&self) -> Option<BakeFile<'_>> {
        let right_needs_it =
            self.compare.as_ref().is_some_and(|changes| changes.contains("culling=pvs"));
        if self.culling != Culling::Pvs && !right_needs_it {
            return None;
        }

        match &self.pvs {
            Some(name) => Some(BakeFile::Named(name)),
            None => self.shipped_bake().map(BakeFile::Shipped),
        }
    }
}
