//! The uniforms of `shaders/globals.wgsl`, which explains each.

use super::Scene;
use super::maps::Maps;
use crate::lod::ViewContext;
use crate::terrain::Area;
use crate::view::Camera;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, Mat4, UVec2, Vec2, Vec3, Vec3Swizzles, Vec4};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Globals {
    clip_from_world: Mat4,
    rays: [Vec4; 3],
    scale_m: Vec3,
    eye_height: f32,
    eye_offset_m: Vec3,
    skirt_drop_per_m: f32,
    eye_sample: [u32; 2],
    last_sample: [u32; 2],
    sample_from_world: [Vec2; 2],
    map_from_world: [Vec2; 2],
    ramp_from_world: [f32; 2],
    edge_m: Vec2,
    skirt_flare_per_m: f32,
    slope_gain: f32,
    haze_per_m: f32,
    pages_across: u32,
    page_samples: [u32; 2],
    page_texels: Vec2,
    nearness_from_clip: Vec4,
}

impl Globals {
    /// On the `basic` tier the near plane is as far out as it can be.
    pub fn new(scene: &Scene, maps: &Maps, sight: &ViewContext, basic: bool) -> Self {
        let Scene { terrain, settings, .. } = *scene;
        let (near_m, nearness_from_clip) = match basic {
            true => (clear_m(scene, sight), Vec4::Y * Camera::NEAR_M),
            false => (Camera::NEAR_M, Vec4::X),
        };
        let extent = terrain.extent();
        let camera = &sight.camera;
        let pages = maps.pages;
        let [right, up, forward] = camera.axes();
        let half = camera.half_extent();
        let per_m = DVec2::from(extent.cell_m).recip();
        let sample_from_world = [per_m, camera.eye().xz() * per_m].map(|part| part.as_vec2());
        let page_texels = UVec2::from(pages.texels()).as_vec2();
        let map_from_world = match pages.is_paged() {
            true => [Vec2::ZERO, UVec2::from(pages.gutter).as_vec2() + 0.5],
            false => {
                [sample_from_world[0], sample_from_world[1] + 0.5].map(|part| part / page_texels)
            }
        };
        let [low, high] = terrain.usual_range_m().map(|height_m| sight.place([0, 0], height_m).y);
        let per_relief = (high - low).max(1e-3).recip();
        // Haze gives depth to a terrain of any size, and thins out from high above it.
        let across_m = DVec2::from(extent.sides_m()).length() as f32;
        let reach_m = across_m.min((across_m.min(300_000.0) * 30_000.0).sqrt())
            + 4.0 * high.abs().min(low.abs());
        Self {
            clip_from_world: Mat4::from_scale(Vec3::new(1.0, 1.0, near_m / Camera::NEAR_M))
                * camera.clip_from_world(),
            nearness_from_clip,
            rays: [forward, right * half.x, up * half.y].map(|ray| ray.as_vec3().extend(0.0)),
            scale_m: sight.scale_m.into(),
            eye_height: sight.eye_height,
            eye_offset_m: sight.eye_offset_m.into(),
            skirt_drop_per_m: sight.skirts.drop_per_m,
            eye_sample: sight.eye_sample,
            last_sample: extent.last,
            sample_from_world,
            map_from_world,
            ramp_from_world: [per_relief, -low * per_relief],
            edge_m: Vec3::from(sight.place(extent.last, 0.0)).xz(),
            skirt_flare_per_m: sight.skirts.flare_per_m,
            slope_gain: (settings.exaggeration * settings.normal_strength) as f32
                / maps.normal_gain,
            haze_per_m: if settings.draws_terrain() { reach_m.recip() } else { 1e-12 },
            pages_across: pages.count[0],
            page_samples: pages.samples,
            page_texels,
        }
    }
}

/// A depth that nothing drawn is nearer than, with room for the surface's error.
fn clear_m(scene: &Scene, sight: &ViewContext) -> f32 {
    let eye = sight.camera.eye();
    let whole = scene.terrain.extent().area();
    let is_clear = |&reach_m: &f32| {
        let cells = (reach_m / sight.scale_m.xz()).as_uvec2() + 1;
        let middle = UVec2::from(sight.eye_sample);
        let around =
            Area { min: middle.saturating_sub(cells).into(), max: (middle + cells + 1).into() };
        let bounds =
            around.meet(whole).map(|area| sight.bounds(area, scene.terrain.range_over_m(area)));
        !scene.settings.draws_terrain() || bounds.is_none_or(|bounds| bounds.nearest_m() > reach_m)
    };
    let above_m =
        (eye.y - scene.terrain.ground_m(eye.x, eye.z) * scene.settings.exaggeration).abs() as f32;
    let mut reaches = (0..16).map(|halvings| 32768.0 / (1 << halvings) as f32);
    let ground_m = reaches.find(is_clear).unwrap_or(0.0).max(above_m.min(sight.scale_m.x) / 2.0);
    let objects = scene.stage.iter().flat_map(|stage| {
        scene
            .objects
            .iter()
            .chain(scene.culled)
            .map(|shown| stage.around(&shown.object, false).from(eye).nearest_m())
    });
    (0.4 * objects.fold(ground_m, f32::min) * sight.metric.corner_cosine).max(Camera::NEAR_M)
}
