//! The table of shaders: every file in `shaders/` that has an entry point.
//!
//! `build.rs` resolves their imports. All that is left for run time is to give values to the
//! constants that a shader imports from `shaders/constants.wgsl`.

pub mod constants;
mod linked;
#[cfg(all(test, not(target_arch = "wasm32")))]
mod translation;
mod variant;

pub use variant::{ShaderSwitch, ShaderVariant, TextureStorage};

use linked::LinkedVariants;

/// A WGSL file that has entry points. The top of each file says what it does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shader {
    Grid,
    Cdlod,
    Clipmap,
    Mesh,
    MeshPool,
    TerrainFragment,
    Objects,
    Sky,
    Lines,
    Inset,
    CpuImage,
    OcclusionQueries,
    DepthPyramid,
    HzbPatches,
    HzbObjects,
    Select,
    DetailNoise,
    ShadowAo,
    Walls,
    Dome,
    Natural,
    Chart,
    Mlaa,
}

/// One entry point of a shader.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EntryPoint {
    pub shader: Shader,
    pub name: &'static str,
}

impl Shader {
    #[cfg(all(test, feature = "cli"))]
    const ALL: [Self; 23] = [
        Self::Grid,
        Self::Cdlod,
        Self::Clipmap,
        Self::Mesh,
        Self::MeshPool,
        Self::TerrainFragment,
        Self::Objects,
        Self::Sky,
        Self::Lines,
        Self::Inset,
        Self::CpuImage,
        Self::OcclusionQueries,
        Self::DepthPyramid,
        Self::HzbPatches,
        Self::HzbObjects,
        Self::Select,
        Self::DetailNoise,
        Self::ShadowAo,
        Self::Walls,
        Self::Dome,
        Self::Natural,
        Self::Chart,
        Self::Mlaa,
    ];

    /// Returns the shader's label and its linked text.
    fn table_row(self) -> (&'static str, &'static LinkedVariants) {
        match self {
            Self::Grid => ("grid patches", &linked::GRID),
            Self::Cdlod => ("CDLOD patches", &linked::CDLOD),
            Self::Clipmap => ("clipmap patches", &linked::CLIPMAP),
            Self::Mesh => ("mesh patches", &linked::MESH),
            Self::MeshPool => ("pooled mesh patches", &linked::MESH_POOL),
            Self::TerrainFragment => ("terrain fragment", &linked::TERRAIN_FRAGMENT),
            Self::Objects => ("objects", &linked::OBJECTS),
            Self::Sky => ("plain sky", &linked::SKY),
            Self::Lines => ("lines", &linked::LINES),
            Self::Inset => ("culling inset", &linked::INSET),
            Self::CpuImage => ("CPU image", &linked::CPU_IMAGE),
            Self::OcclusionQueries => ("occlusion queries", &linked::CULLING_OCCLUSION_QUERIES),
            Self::DepthPyramid => ("depth pyramid", &linked::CULLING_DEPTH_PYRAMID),
            Self::HzbPatches => ("HZB patch culling", &linked::CULLING_HZB_PATCHES),
            Self::HzbObjects => ("HZB object culling", &linked::CULLING_HZB_OBJECTS),
            Self::Select => ("patch selection", &linked::CULLING_SELECT),
            Self::DetailNoise => ("detail noise", &linked::LOOK_DETAIL_NOISE),
            Self::ShadowAo => ("shadow and AO map", &linked::LOOK_SHADOW_AO),
            Self::Walls => ("terrain walls", &linked::LOOK_WALLS),
            Self::Dome => ("dome", &linked::LOOK_DOME),
            Self::Natural => ("natural look", &linked::LOOK_NATURAL),
            Self::Chart => ("chart looks", &linked::LOOK_CHART),
            Self::Mlaa => ("MLAA", &linked::LOOK_MLAA),
        }
    }

    /// Returns the name that the shader has in a frame capture and in error messages.
    pub fn label(self) -> &'static str {
        self.table_row().0
    }

    pub fn entry(self, name: &'static str) -> EntryPoint {
        EntryPoint { shader: self, name }
    }

    /// Returns the complete WGSL of one variant.
    pub fn source(self, variant: ShaderVariant) -> String {
        let linked = &self.table_row().1[variant.storage as usize];
        let mut source = String::new();
        for name in linked.constant_names() {
            source += &format!("const {name} = {};\n", constants::literal(name, variant));
        }
        source.extend(linked.declarations());
        source
    }

    pub fn create_module(
        self,
        device: &wgpu::Device,
        variant: ShaderVariant,
    ) -> wgpu::ShaderModule {
        device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(self.label()),
            source: wgpu::ShaderSource::Wgsl(self.source(variant).into()),
        })
    }
}

// wgpu has naga only with a native backend.
#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;
    use wgpu::naga::front::wgsl;
    use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};

    /// Returns each kind of storage with all switches off and with all on. A switch is a plain
    /// constant, so both sides of every branch are checked whatever its value.
    fn variants() -> impl Iterator<Item = ShaderVariant> {
        let storages = [TextureStorage::Resident, TextureStorage::Paged, TextureStorage::Streamed];
        storages.into_iter().map(ShaderVariant::new).flat_map(|all_off| {
            let all_on = ShaderSwitch::ALL
                .iter()
                .fold(all_off, |variant, &(switch, _)| variant.with(switch, true));
            [all_off, all_on]
        })
    }

    #[test]
    fn every_variant_of_every_shader_is_valid_wgsl() {
        for shader in Shader::ALL {
            for variant in variants() {
                let source = shader.source(variant);
                let module = wgsl::parse_str(&source).unwrap_or_else(|error| {
                    panic!("{shader:?}, {variant:?}: {}", error.emit_to_string(&source))
                });
                let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
                if let Err(error) = validator.validate(&module) {
                    panic!("{shader:?}, {variant:?}: {}", error.emit_to_string(&source));
                }
                assert!(!module.entry_points.is_empty(), "{shader:?} has no entry point");
            }
        }
    }
}
