//! The scenes that the `scene` setting can name.

use super::generated::GeneratedScene;
use super::{Mover, World, classics, rooms, spheres, town};
use crate::settings::Settings;

/// Builds the built-in scene that the settings show in place of the terrain, if they name one.
pub fn generate(settings: &Settings) -> Option<GeneratedScene> {
    let &Settings { scene_seed: seed, objects, movers, .. } = settings;
    let or_default = |count: u32, default| if count > 0 { count } else { default };
    let still = |world| GeneratedScene { world, movers: Vec::new() };
    Some(match settings.scene.as_str() {
        "spheres" => spheres::spheres(
            seed,
            or_default(objects, spheres::STILL),
            or_default(movers, spheres::MOVING),
        ),
        "town" => GeneratedScene { world: town::town(seed), movers: town::traffic(seed, movers) },
        "rooms" => still(rooms::rooms()),
        "cycle" => still(classics::cycle()),
        "pierce" => still(classics::pierce()),
        "glass" => still(classics::glass()),
        _ => return None,
    })
}

/// Builds the built-in scene that the settings name, if any, as its static world and its movers.
pub fn built_in(settings: &Settings) -> Option<(World, Vec<Mover>)> {
    generate(settings).map(|scene| (scene.world, scene.movers))
}
