//! What has to be fetched before some settings can be drawn.

use crate::engine::Techniques;
use crate::settings::{BakeFile, Settings};

/// Settings that have been checked, and what the shell must get before it commits them.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    /// The settings after the change.
    pub settings: Settings,
    /// Whether a terrain must be opened, with `source::load::open_terrain`.
    pub needs_terrain: bool,
    /// Whether an OBJ file must be read, with `source::load::read_scene`.
    pub needs_scene: bool,
    /// Whether a bake must be read, with `source::load::read_bake`.
    pub needs_bake: bool,
    /// Whether the settings use a technique that the session's registry lacks.
    pub needs_all_techniques: bool,
}

impl Plan {
    /// Plans the step to `settings` from those that are `drawn` now, if any are. `replaced` has the
    /// names that now stand for other files than before, as when a file is dropped again.
    pub fn new(
        drawn: Option<&Settings>,
        settings: Settings,
        replaced: &[String],
        techniques: &Techniques,
    ) -> Self {
        let is_replaced = |name: Option<&str>| replaced.iter().any(|each| Some(&**each) == name);
        let must_read = |name_in: fn(&Settings) -> Option<&str>| {
            let name = name_in(&settings);
            name.is_some() && (name != drawn.and_then(name_in) || is_replaced(name))
        };
        let keeps_terrain = drawn.is_some_and(|drawn| drawn.same_terrain(&settings))
            && !is_replaced(Some(&settings.terrain))
            && !is_replaced(settings.drape.as_deref());
        Self {
            needs_terrain: !keeps_terrain,
            needs_scene: must_read(Settings::scene_file),
            needs_bake: must_read(|settings| settings.bake_file().map(BakeFile::name)),
            needs_all_techniques: !techniques.supports(&settings),
            settings,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the names of what the lean module needs for a change.
    fn needs(before: &[&str], change: &[&str], replaced: &[&str]) -> Vec<&'static str> {
        let drawn = Settings::parse(before).unwrap();
        let replaced: Vec<String> = replaced.iter().map(|&name| name.into()).collect();
        let plan =
            Plan::new(Some(&drawn), drawn.with(change).unwrap(), &replaced, &Techniques::LEAN);
        let all = [
            ("terrain", plan.needs_terrain),
            ("scene", plan.needs_scene),
            ("bake", plan.needs_bake),
            ("techniques", plan.needs_all_techniques),
        ];
        all.into_iter().filter(|(_, is_needed)| *is_needed).map(|(name, _)| name).collect()
    }

    #[test]
    fn a_plan_fetches_only_what_is_not_at_hand() {
        assert_eq!(needs(&[], &["error=4", "lod=geomipmap"], &[]), [""; 0]);
        assert_eq!(needs(&[], &["crop=0,0,9,9"], &[]), ["terrain"]);
        assert_eq!(needs(&["terrain=file:a.tif"], &[], &["file:a.tif"]), ["terrain"]);
        assert_eq!(needs(&[], &["scene=a.obj"], &[]), ["scene", "techniques"]);
        assert_eq!(needs(&["scene=a.obj"], &["error=4"], &[]), ["techniques"]);
        assert_eq!(needs(&["scene=rooms"], &["culling=pvs"], &[]), ["bake", "techniques"]);
        assert_eq!(needs(&[], &["compare=culling=hzb"], &[]), ["techniques"]);
    }
}
