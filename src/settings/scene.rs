//! What the settings imply about the scene: whether it is a terrain, and which files it needs.

use super::choices::Culling;
use super::table::Settings;
use super::values::BUILT_IN_SCENES;

impl Settings {
    /// Returns whether the terrain is drawn, and not a scene of polygons in its place.
    pub fn draws_terrain(&self) -> bool {
        self.scene == "terrain"
    }

    /// Returns the OBJ file that `scene` names, if it names one.
    pub fn scene_file(&self) -> Option<&str> {
        (!BUILT_IN_SCENES.contains(&&*self.scene)).then_some(&self.scene)
    }

    /// Returns the bake in `assets/` that is used when `pvs` is unset, if this scene has one.
    pub fn shipped_bake(&self) -> Option<&'static str> {
        match (&*self.scene, &*self.terrain) {
            ("rooms", _) => Some("rooms.pvs"),
            ("terrain", "grand-canyon") => Some("grand-canyon.pvs"),
            _ => None,
        }
    }

    /// Returns the name of the bake that `culling=pvs` needs on either side of a comparison, and
    /// whether that file is in `assets/`.
    pub fn bake_file(&self) -> Option<(&str, bool)> {
        let right_needs_it =
            self.compare.as_ref().is_some_and(|changes| changes.contains("culling=pvs"));
        if self.culling != Culling::Pvs && !right_needs_it {
            return None;
        }

        match &self.pvs {
            Some(name) => Some((name, false)),
            None => Some((self.shipped_bake()?, true)),
        }
    }
}
