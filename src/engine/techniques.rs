//! The registry of techniques: everything that a setting can switch on, and the code that does it.
//!
//! The engine reaches each technique only through its entry here. A program that never names
//! [`Techniques::ALL`] therefore links no more than [`Techniques::LEAN`] lists, which is how the
//! page's first module stays small. [`Techniques::supports`] reads the same entries.

use super::{ObjectVisibility, Visibility};
use crate::cull::{self, OcclusionCuller};
use crate::lod::{self, DrawList, Lod, Patch, ViewContext};
use crate::pvs::{BakeSubject, BakedPvs, PvsError};
use crate::scene::{ObjectScene, World};
use crate::settings::{Culling, LodAlgorithm, Settings, SurfaceMethod};
use crate::terrain::Terrain;
use std::sync::Arc;

#[cfg(feature = "gpu")]
use crate::render::RenderTechniques;

type LodConstructor = fn(&Terrain, &Settings) -> Box<dyn Lod>;
type CullerConstructor = fn(&Settings) -> Box<dyn OcclusionCuller>;

/// The techniques that an engine can use.
pub struct Techniques {
    algorithms: &'static [(LodAlgorithm, LodConstructor)],
    /// The occlusion culling modes that run on the CPU.
    cullers: &'static [(Culling, CullerConstructor)],
    pub(super) baked_visibility: Option<BakedVisibility>,
    pub(super) objects: Option<ObjectTechnique>,
    /// Whether the program draws the frames of the hidden-surface methods on the CPU. They start
    /// from `Engine::begin_cpu_frame`, which only such a program calls.
    cpu_surfaces: bool,
    #[cfg(feature = "gpu")]
    pub(super) render: &'static RenderTechniques,
}

/// The entry points of `culling=pvs`.
pub(super) struct BakedVisibility {
    /// Refuses a bake that was made for another terrain or scene.
    #[cfg_attr(not(feature = "gpu"), expect(dead_code, reason = "only the engine takes bakes"))]
    pub check: fn(&BakedPvs, &BakeSubject) -> Result<(), PvsError>,
    pub cull: BakedCuller,
}

type BakedCuller = fn(
    &BakedPvs,
    &Terrain,
    &Settings,
    &ViewContext,
    &mut DrawList,
    &mut Vec<Patch>,
) -> Option<&'static str>;

/// The entry points of objects and polygon scenes.
#[cfg_attr(not(feature = "gpu"), expect(dead_code, reason = "only the engine draws objects"))]
pub(super) struct ObjectTechnique {
    pub build_scene: ObjectSceneBuilder,
    pub build_culler: fn(Arc<ObjectScene>, &Settings) -> ObjectVisibility,
    pub cull: fn(&mut ObjectVisibility, &Visibility, &ViewContext, f64),
}

type ObjectSceneBuilder = fn(&Arc<Terrain>, &Settings, Option<&Arc<World>>) -> Option<ObjectScene>;

const BRUTE_FORCE: (LodAlgorithm, LodConstructor) =
    (LodAlgorithm::BruteForce, |terrain, settings| {
        Box::new(lod::BruteForce::new(terrain, settings))
    });
const GEOMIPMAP: (LodAlgorithm, LodConstructor) =
    (LodAlgorithm::Geomipmap, |terrain, settings| Box::new(lod::Geomipmap::new(terrain, settings)));
const GPU_TERRAIN: (LodAlgorithm, LodConstructor) =
    (LodAlgorithm::GpuTerrain, |terrain, settings| {
        Box::new(lod::GpuTerrain::new(terrain, settings))
    });
const RTIN_LADDER: (LodAlgorithm, LodConstructor) =
    (LodAlgorithm::RtinLadder, |terrain, settings| {
        Box::new(lod::RtinLadder::new(terrain, settings))
    });
const HORIZON: (Culling, CullerConstructor) =
    (Culling::Horizon, |settings| Box::new(cull::HorizonCuller::new(settings)));

impl Techniques {
    /// What the default settings and the thesis's three algorithms need.
    pub const LEAN: Self = Self {
        algorithms: &[BRUTE_FORCE, GEOMIPMAP, GPU_TERRAIN, RTIN_LADDER],
        cullers: &[HORIZON],
        baked_visibility: None,
        objects: None,
        cpu_surfaces: false,
        #[cfg(feature = "gpu")]
        render: &RenderTechniques::NONE,
    };

    /// Every technique.
    pub const ALL: Self = Self {
        algorithms: &[
            BRUTE_FORCE,
            GEOMIPMAP,
            GPU_TERRAIN,
            RTIN_LADDER,
            (LodAlgorithm::Roam, |terrain, settings| Box::new(lod::Roam::new(terrain, settings))),
            (LodAlgorithm::Rottger, |terrain, settings| {
                Box::new(lod::Rottger::new(terrain, settings))
            }),
            (LodAlgorithm::Chunked, lod::Chunked::for_terrain),
            (LodAlgorithm::Clipmap, |terrain, settings| {
                Box::new(lod::Clipmap::new(terrain, settings))
            }),
            (LodAlgorithm::Cdlod, |terrain, settings| Box::new(lod::Cdlod::new(terrain, settings))),
        ],
        cullers: &[HORIZON, (Culling::Hom, |settings| Box::new(cull::HomCuller::new(settings)))],
        baked_visibility: Some(BakedVisibility { check: BakedPvs::check, cull: cull::pvs::cull }),
        objects: Some(ObjectTechnique {
            build_scene: ObjectScene::from_settings,
            build_culler: ObjectVisibility::new,
            cull: ObjectVisibility::run,
        }),
        cpu_surfaces: true,
        #[cfg(feature = "gpu")]
        render: &RenderTechniques::ALL,
    };

    /// Whether these techniques can draw the settings, and the other side of their comparison.
    pub fn supports(&self, settings: &Settings) -> bool {
        let has_algorithm = self.algorithms.iter().any(|(name, _)| *name == settings.lod);
        let has_culling = match settings.culling {
            Culling::None | Culling::Frustum => true,
            Culling::Horizon | Culling::Hom => {
                self.cullers.iter().any(|(name, _)| *name == settings.culling)
            }
            Culling::Pvs => self.baked_visibility.is_some(),
            // The renderer's own entries answer for these.
            Culling::Queries | Culling::Hzb => cfg!(feature = "gpu"),
        };
        let needs_objects = settings.objects + settings.movers > 0 || !settings.draws_terrain();
        let has_objects = !needs_objects || self.objects.is_some();
        let has_surface = settings.surface == SurfaceMethod::Gpu || self.cpu_surfaces;

        #[cfg(feature = "gpu")]
        if !self.render.supports(settings) {
            return false;
        }
        if let Ok(Some(compared)) = settings.compared()
            && !self.supports(&compared)
        {
            return false;
        }
        has_algorithm && has_culling && has_objects && has_surface
    }

    /// Builds the algorithm that the settings name, which these techniques must support.
    pub fn algorithm(&self, terrain: &Terrain, settings: &Settings) -> Box<dyn Lod> {
        let entry = self.algorithms.iter().find(|(name, _)| *name == settings.lod);
        let (_, construct) = entry.expect("the engine refuses settings that it does not support");
        construct(terrain, settings)
    }

    /// Builds the occlusion culler that the settings name, if it is one that runs on the CPU.
    pub fn culler(&self, settings: &Settings) -> Option<Box<dyn OcclusionCuller>> {
        let (_, construct) = self.cullers.iter().find(|(name, _)| *name == settings.culling)?;
        Some(construct(settings))
    }
}
