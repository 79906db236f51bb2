//! The conditions under which a setting has an effect. The table names one in each row.

use super::choices::*;
use super::codec::Named;
use super::description::{SettingGroup, applies_to};
use super::table::Settings;

pub fn always(_: &Settings) -> bool {
    true
}

pub fn on_terrain(settings: &Settings) -> bool {
    settings.draws_terrain()
}

pub fn synthesised(settings: &Settings) -> bool {
    on_terrain(settings) && settings.terrain.starts_with("synth:")
}

/// Returns whether the heights are read from a file, a preset or map tiles.
pub fn on_file(settings: &Settings) -> bool {
    on_terrain(settings) && !synthesised(settings)
}

pub fn on_map_tiles(settings: &Settings) -> bool {
    on_terrain(settings) && settings.is_map_tiles()
}

/// Returns whether the terrain is drawn at more than one level of detail.
pub fn has_levels(settings: &Settings) -> bool {
    on_terrain(settings) && settings.lod != LodAlgorithm::BruteForce
}

pub fn with_roam(settings: &Settings) -> bool {
    on_terrain(settings) && settings.lod == LodAlgorithm::Roam
}

/// Returns whether `culling` has anything to leave out: a terrain's patches, or a baked scene's objects.
pub fn culls_patches(settings: &Settings) -> bool {
    on_terrain(settings) || settings.pvs.is_some() || settings.shipped_bake().is_some()
}

pub fn culls_by_occlusion(settings: &Settings) -> bool {
    culls_patches(settings) && !matches!(settings.culling, Culling::None | Culling::Frustum)
}

/// Returns whether the culling mode makes occluders from the quadtree's nodes.
pub fn builds_occluders(settings: &Settings) -> bool {
    on_terrain(settings) && matches!(settings.culling, Culling::Horizon | Culling::Hom)
}

pub fn takes_objects(settings: &Settings) -> bool {
    matches!(&*settings.scene, "terrain" | "spheres")
}

pub fn takes_movers(settings: &Settings) -> bool {
    takes_objects(settings) || settings.scene == "town"
}

pub fn has_objects(settings: &Settings) -> bool {
    !on_terrain(settings) || settings.objects + settings.movers > 0
}

pub fn culls_by_grid(settings: &Settings) -> bool {
    has_objects(settings)
        && matches!(settings.object_culling, ObjectCulling::Grid | ObjectCulling::Grid2d)
}

pub fn surface_on_cpu(settings: &Settings) -> bool {
    settings.surface != SurfaceMethod::Gpu
}

pub fn in_landscape(settings: &Settings) -> bool {
    on_terrain(settings) && settings.look == Look::Natural
}

/// Returns false for a parameter of another synthesis method than the one in use.
pub fn suits_method(settings: &Settings, key: &str, group: SettingGroup) -> bool {
    let methods = applies_to(key, group);
    methods.is_empty() || methods.iter().any(|method| method.name() == settings.terrain)
}
