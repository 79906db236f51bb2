//! The constants that Rust and WGSL must agree on. `shaders/constants.wgsl` declares them for WGSL.

use super::variant::{ShaderSwitch, ShaderVariant};
use crate::lod::WEDGIE_BOX_SCALE;
use crate::render::target::Hit;
use crate::terrain::normals;
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use crate::view::Camera;

/// The width of a resident terrain's void mask texture, in 32-bit words.
pub const VOID_MASK_WIDTH: u32 = 2048;
/// The height tiles along a side of one level's window in a streamed terrain's directory.
pub const DIRECTORY_SIDE: u32 = 32;
/// The rows of slots in a streamed terrain's void mask: as many as fit in the 2048 texels of any adapter.
pub const ATLAS_VOID_ROWS: u32 = 7;
/// Sharpens the normal map where ground is seen at a slant, which it mostly is.
const NORMAL_MIP_BIAS: f32 = -0.75;

/// The flag in an object instance's id that keeps it clear of the ground's shadows.
pub const OBJECT_UNSHADOWED: u32 = 1 << 31;

/// The largest number of levels in the depth pyramid.
pub const MAX_PYRAMID_LEVELS: usize = 16;
/// The visibility history has 2 to this power slots. Items that share one only cost a needless draw.
pub const HISTORY_BITS: u32 = 18;
/// The threads in a workgroup of the kernels that select and cull patches.
pub const WORKGROUP_SIZE: u32 = 64;
/// Their workgroups are dispatched in rows of this many.
pub const WORKGROUPS_ACROSS: u32 = 256;
/// The draw calls of selection on the GPU: one for each set of skirts, ragged or not.
pub const SELECT_BATCHES: u8 = 32;

/// The texels along a side of the detail noise texture.
pub const NOISE_SIDE: u32 = 512;
/// How many of the noise's largest features fit along that side.
pub const NOISE_FEATURES: u32 = 16;
/// The size of those features in each band, which is a scale at which the noise is read. Four are
/// for the ground and two for clouds. No two periods ever line up.
pub const NOISE_BANDS_M: [f64; 6] = [233.0, 21.7, 1.93, 0.163, 9100.0, 1130.0];

/// The texels along a tile of the shadow and AO map.
pub const SHADOW_TILE_SIDE: u32 = 64;
/// The tiles along a layer of that map.
pub const SHADOW_TILES_ACROSS: u32 = 17;
/// How many texels from the eye a layer of that map is read.
pub const SHADOW_REACH: f32 = (SHADOW_TILES_ACROSS / 2 * SHADOW_TILE_SIDE - 4) as f32;

/// The number of colours in a legend.
pub const LEGEND_STOPS: usize = 7;
/// The vertices in the triangle strip of one of the terrain's cut sides.
pub const WALL_VERTICES: u32 = 4096;
/// This is added to a ray's rise, so that the air along a level ray is not endless.
pub const SKY_RISE: f32 = 0.004;
/// The direction that the stars turn around, at 35° north.
pub const CELESTIAL_POLE: glam::Vec3 = glam::Vec3::new(0.0, 0.57357657, -0.819152);

/// Returns the WGSL literal for a name in `shaders/constants.wgsl`.
pub(super) fn literal(name: &str, variant: ShaderVariant) -> String {
    if let Some(&(switch, _)) = ShaderSwitch::ALL.iter().find(|(_, known)| *known == name) {
        return variant.is_on(switch).to_string();
    }

    let uint = |value: u32| format!("{value}u");
    // The digits of the f64 are exact, so no compiler can round them to another f32.
    let float = |value: f32| format!("{}f", f64::from(value));
    let band = |index: usize| float(1.0 / (NOISE_BANDS_M[index] as f32 * NOISE_FEATURES as f32));
    match name {
        "NEAR_M" => float(Camera::NEAR_M),
        "WEDGIE_WIDER" => float(WEDGIE_BOX_SCALE),
        "HIT_SKIRT" => uint(Hit::SKIRT),
        "HIT_BACK_FACE" => uint(Hit::BACK),
        "HIT_OBJECT" => uint(Hit::OBJECT),
        "OBJECT_UNSHADOWED" => uint(OBJECT_UNSHADOWED),
        "VOID_MASK_WIDTH" => uint(VOID_MASK_WIDTH),
        "HEIGHT_TILE_LEVEL" => uint(HEIGHT_TILE_LEVEL),
        "DIRECTORY_SIDE" => uint(DIRECTORY_SIDE),
        "ATLAS_VOID_ROWS" => uint(ATLAS_VOID_ROWS),
        "NORMAL_ZERO" => float(normals::ZERO),
        "NORMAL_SCALE" => float(normals::SCALE),
        "NORMAL_MIP_BIAS" => float(NORMAL_MIP_BIAS),
        "MAX_PYRAMID_LEVELS" => uint(MAX_PYRAMID_LEVELS as u32),
        "HISTORY_BITS" => uint(HISTORY_BITS),
        "WORKGROUP_SIZE" => uint(WORKGROUP_SIZE),
        "WORKGROUPS_ACROSS" => uint(WORKGROUPS_ACROSS),
        "SELECT_BATCHES" => uint(SELECT_BATCHES.into()),
        "NOISE_SIDE" => uint(NOISE_SIDE),
        "NOISE_FEATURES" => uint(NOISE_FEATURES),
        "NOISE_BANDS" => uint(NOISE_BANDS_M.len() as u32),
        "BAND_0" => band(0),
        "BAND_1" => band(1),
        "BAND_2" => band(2),
        "BAND_3" => band(3),
        "BAND_4" => band(4),
        "BAND_5" => band(5),
        "SHADOW_TILE_SIDE" => uint(SHADOW_TILE_SIDE),
        "SHADOW_TILES_ACROSS" => uint(SHADOW_TILES_ACROSS),
        "SHADOW_REACH" => float(SHADOW_REACH),
        "LEGEND_STOPS" => uint(LEGEND_STOPS as u32),
        "WALL_VERTICES" => uint(WALL_VERTICES),
        "SKY_RISE" => float(SKY_RISE),
        "POLE_Y" => float(CELESTIAL_POLE.y),
        "POLE_Z" => float(CELESTIAL_POLE.z),
        _ => unreachable!("shaders/constants.wgsl declares {name}, which has no value"),
    }
}
