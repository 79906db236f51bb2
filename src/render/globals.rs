//! The uniforms that every shader stage has for the frame.

use super::scene::FrameInput;
use super::terrain_textures::TerrainTextures;
use crate::lod::ViewContext;
use crate::terrain::CellRect;
use crate::view::Camera;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, Mat4, UVec2, Vec2, Vec3, Vec3Swizzles, Vec4};

/// The contents of bind group 0. `shaders/globals.wgsl` has the same layout, and explains each field.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Globals {
    clip_from_world: Mat4,
    ray_middle: Vec4,
    ray_right: Vec4,
    ray_up: Vec4,
    scale_m: Vec3,
    eye_height: f32,
    eye_offset_m: Vec3,
    skirt_drop_per_m: f32,
    eye_sample: [u32; 2],
    last_sample: [u32; 2],
    sample_from_world: ScaleOffset,
    normal_uv_from_world: ScaleOffset,
    ramp_from_world: [f32; 2],
    edge_m: Vec2,
    skirt_flare_per_m: f32,
    slope_gain: f32,
    haze_per_m: f32,
    pages_across: u32,
    page_samples: [u32; 2],
    page_texels: Vec2,
    depth_from_clip: Vec4,
}

/// The map `point * scale + offset`, which is a `vec4f` in WGSL.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ScaleOffset {
    scale: Vec2,
    offset: Vec2,
}

impl Globals {
    /// Returns the uniforms for drawing a scene from `view`.
    ///
    /// The basic tier's depth buffer gains nothing from reversed Z, so with `is_basic` the near plane
    /// is pushed as far out as the scene allows.
    pub fn new(
        scene: &FrameInput,
        textures: &TerrainTextures,
        view: &ViewContext,
        is_basic: bool,
    ) -> Self {
        let FrameInput { terrain, settings, .. } = *scene;
        let extent = terrain.extent();
        let camera = &view.camera;
        let near_m = if is_basic { furthest_near_plane_m(scene, view) } else { Camera::NEAR_M };
        let [right, up, forward] = camera.axes();
        let half_extent = camera.half_extent();

        let samples_per_m = DVec2::from(extent.cell_m).recip();
        let sample_from_world = ScaleOffset {
            scale: samples_per_m.as_vec2(),
            offset: (camera.eye().xz() * samples_per_m).as_vec2(),
        };
        let pages = textures.pages;
        let page_texels = UVec2::from(pages.texels()).as_vec2();
        let normal_uv_from_world = if pages.is_paged() {
            ScaleOffset { scale: Vec2::ZERO, offset: UVec2::from(pages.gutter).as_vec2() + 0.5 }
        } else {
            ScaleOffset {
                scale: sample_from_world.scale / page_texels,
                offset: (sample_from_world.offset + 0.5) / page_texels,
            }
        };

        let [low_y, high_y] =
            terrain.display_range_m().map(|height_m| view.position([0, 0], height_m).y);
        let ramp_per_m = (high_y - low_y).max(1e-3).recip();
        // Haze gives depth to a terrain of any size, and thins out from high above it.
        let diagonal_m = DVec2::from(extent.sides_m()).length() as f32;
        let haze_distance_m = diagonal_m.min((diagonal_m.min(300_000.0) * 30_000.0).sqrt())
            + 4.0 * high_y.abs().min(low_y.abs());

        Self {
            clip_from_world: Mat4::from_scale(Vec3::new(1.0, 1.0, near_m / Camera::NEAR_M))
                * camera.clip_from_world(),
            ray_middle: forward.as_vec3().extend(0.0),
            ray_right: (right * half_extent.x).as_vec3().extend(0.0),
            ray_up: (up * half_extent.y).as_vec3().extend(0.0),
            scale_m: view.scale_m.into(),
            eye_height: view.eye_height,
            eye_offset_m: view.eye_offset_m.into(),
            skirt_drop_per_m: view.skirts.drop_per_m,
            eye_sample: view.eye_sample,
            last_sample: extent.last,
            sample_from_world,
            normal_uv_from_world,
            ramp_from_world: [ramp_per_m, -low_y * ramp_per_m],
            edge_m: Vec3::from(view.position(extent.last, 0.0)).xz(),
            skirt_flare_per_m: view.skirts.flare_per_m,
            slope_gain: (settings.exaggeration * settings.normal_strength) as f32
                / textures.normal_gain,
            haze_per_m: if settings.draws_terrain() { haze_distance_m.recip() } else { 1e-12 },
            pages_across: pages.count[0],
            page_samples: pages.samples,
            page_texels,
            depth_from_clip: if is_basic { Vec4::Y * Camera::NEAR_M } else { Vec4::X },
        }
    }
}

/// Returns a view depth that nothing drawn is nearer than, with room for the surface's error.
fn furthest_near_plane_m(scene: &FrameInput, view: &ViewContext) -> f32 {
    let eye = view.camera.eye();
    let above_ground_m =
        (eye.y - scene.terrain.ground_m(eye.x, eye.z) * scene.settings.exaggeration).abs() as f32;
    let mut radii_m = (0..16).map(|halvings| 32768.0 / (1 << halvings) as f32);
    let clear_radius_m = radii_m.find(|&radius_m| is_clear_of_terrain(scene, view, radius_m));
    let mut nearest_m = clear_radius_m.unwrap_or(0.0).max(above_ground_m.min(view.scale_m.x) / 2.0);

    if let Some(object_scene) = scene.object_scene {
        for instance in scene.objects.iter().chain(scene.culled_objects) {
            let bounds = object_scene.object_bounds(&instance.object, false).relative_to(eye);
            nearest_m = nearest_m.min(bounds.nearest_m());
        }
    }
    (0.4 * nearest_m * view.metric.corner_cosine).max(Camera::NEAR_M)
}

/// Returns whether there is surely no terrain within a radius of the eye.
fn is_clear_of_terrain(scene: &FrameInput, view: &ViewContext, radius_m: f32) -> bool {
    if !scene.settings.draws_terrain() {
        return true;
    }
    let cells = (radius_m / view.scale_m.xz()).as_uvec2() + 1;
    let centre = UVec2::from(view.eye_sample);
    let around =
        CellRect { min: centre.saturating_sub(cells).into(), max: (centre + cells + 1).into() };
    let Some(area) = around.intersect(scene.terrain.extent().area()) else {
        return true;
    };
    view.bounds(area, scene.terrain.range_over_m(area)).nearest_m() > radius_m
}
