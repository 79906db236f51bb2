//! The settings that put a scene of polygons in the terrain's place, and those that name its files.

use super::codec::{Codec, Control};
use super::{Culling, Settings};

const BUILT_IN: [&str; 7] = ["terrain", "spheres", "town", "rooms", "cycle", "pierce", "glass"];

/// A built-in scene's name, or whatever can be a file's.
pub struct SceneText;

impl Codec<String> for SceneText {
    fn read(&self, text: &str) -> Option<String> {
        (BUILT_IN.contains(&text) || text.contains(['.', '/', ':'])).then(|| text.into())
    }
    fn write(&self, value: &String) -> String {
        value.clone()
    }
    fn expected(&self) -> String {
        format!("{}, or the URL or path of an OBJ file", BUILT_IN.join(", "))
    }
    fn control(&self) -> Control {
        Control::Choice { values: BUILT_IN.map(String::from).into() }
    }
}

impl Settings {
    pub fn draws_terrain(&self) -> bool {
        self.scene == "terrain"
    }

    /// The OBJ file that `scene` names, if it names one.
    pub fn scene_file(&self) -> Option<&str> {
        (!BUILT_IN.contains(&&*self.scene)).then_some(&self.scene)
    }

    /// The file in `assets/` that serves where `pvs` is unset, if there is one.
    pub fn shipped_bake(&self) -> Option<&'static str> {
        match (&*self.scene, &*self.terrain) {
            ("rooms", _) => Some("rooms.pvs"),
            ("terrain", "grand-canyon") => Some("grand-canyon.pvs"),
            _ => None,
        }
    }

    /// The bake that `culling` needs, if it needs one: its name, and whether that is in `assets/`.
    pub fn bake_file(&self) -> Option<(&str, bool)> {
        let given = self.pvs.as_deref().map(|name| (name, false));
        let named = given.or(self.shipped_bake().map(|name| (name, true)));
        let compares = || self.compare.as_ref().is_some_and(|right| right.contains("culling=pvs"));
        named.filter(|_| self.culling == Culling::Pvs || compares())
    }
}
