//! The half of a frame that needs no GPU: from a camera to a draw list.

use super::{Clock, Stats, Techniques};
use crate::cull::objects::{DebugBox, ObjectCullContext};
use crate::cull::{self, DebugOccluders, OcclusionCuller};
use crate::lod::{DrawList, Lod, Patch, SeamCloser, ViewContext};
use crate::pvs::BakedPvs;
use crate::scene::ObjectScene;
use crate::settings::{Culling, LodAlgorithm, ObjectCulling, Settings, Transport};
use crate::source::TilePager;
use crate::terrain::{CellRect, Terrain};
use crate::view::{Aabb, Camera};
use glam::{DVec3, Vec3A};
use std::sync::Arc;

/// The colours in which `occluders=on` outlines a bake's view cell and the targets that it sees.
const VIEW_CELL_COLOUR: [u8; 4] = [90, 235, 130, 255];
const VISIBLE_TARGET_COLOUR: [u8; 4] = [255, 193, 94, 255];

/// A terrain with the LOD algorithm and the CPU culler that the settings name, and the draw list
/// that they last made. The settings in force are kept here, and nowhere else.
pub struct Visibility {
    pub(super) terrain: Arc<Terrain>,
    settings: Settings,
    pub(super) techniques: &'static Techniques,
    pub(super) clock: Clock,
    pub(super) lod: Box<dyn Lod>,
    pub(super) pager: TilePager,
    seams: SeamCloser,
    culler: Option<Box<dyn OcclusionCuller>>,
    /// The bake of `culling=pvs`. It has been checked against the terrain, or the scene in its place.
    pub baked: Option<Arc<BakedPvs>>,
    list: DrawList,
    /// The patches before occlusion culling. They are kept only when objects stand on them.
    unculled_patches: Vec<Patch>,
    /// Working space for culling, kept so that a steady frame allocates nothing.
    scratch_patches: Vec<Patch>,
    /// The fraction of the algorithm's preparation that is done.
    prepared: f32,
    /// The counts and times of the last run, without its notes.
    stats: Stats,
    /// Why occlusion culling was off in the last run, if it was asked for and could not be used.
    culling_disabled: Option<&'static str>,
}

impl Visibility {
    /// The settings must suit the terrain: see [`Settings::check_for`].
    pub fn new(terrain: Arc<Terrain>, settings: &Settings, clock: Clock) -> Self {
        Self::with_techniques(terrain, settings, clock, &Techniques::ALL)
    }

    /// Like [`Self::new`], with a registry that [supports](Techniques::supports) the settings.
    pub fn with_techniques(
        terrain: Arc<Terrain>,
        settings: &Settings,
        clock: Clock,
        techniques: &'static Techniques,
    ) -> Self {
        let start_ms = clock();
        let lod = techniques.algorithm(&terrain, settings);
        let stats = Stats { prepare_ms: clock() - start_ms, ..Stats::default() };
        Self {
            terrain,
            settings: settings.clone(),
            techniques,
            clock,
            lod,
            pager: TilePager::default(),
            seams: SeamCloser::default(),
            culler: techniques.culler(settings),
            baked: None,
            list: DrawList::default(),
            unculled_patches: Vec::new(),
            scratch_patches: Vec::new(),
            prepared: 0.0,
            stats,
            culling_disabled: None,
        }
    }

    /// Changes the settings, and rebuilds the algorithm and the culler only if they depend on the change.
    pub fn configure(&mut self, settings: &Settings) {
        if settings.lod != self.settings.lod || !self.lod.is_compatible(&self.settings, settings) {
            let terrain = self.terrain.clone();
            *self = Self {
                pager: std::mem::take(&mut self.pager),
                baked: self.baked.take(),
                ..Self::with_techniques(terrain, settings, self.clock, self.techniques)
            };
            return;
        }
        let culler_inputs = |settings: &Settings| {
            let tests_objects = settings.object_culling == ObjectCulling::Horizon;
            (settings.culling, settings.horizon_error, settings.leaf, tests_objects)
        };
        if culler_inputs(settings) != culler_inputs(&self.settings) {
            self.culler = self.techniques.culler(settings);
        }
        self.settings.clone_from(settings);
    }

    pub fn terrain(&self) -> &Arc<Terrain> {
        &self.terrain
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Does a few milliseconds of the algorithm's preparation, and returns the fraction done.
    /// [`Self::run`] does whatever is left.
    pub fn prepare(&mut self) -> f32 {
        if self.prepared < 1.0 {
            let start_ms = (self.clock)();
            self.prepared = self.lod.prepare(&self.terrain);
            self.stats.prepare_ms += (self.clock)() - start_ms;
        }
        self.prepared
    }

    /// Returns the frustum, the error metric and the eye's frame for a camera over this terrain.
    pub fn view(&self, camera: &Camera) -> ViewContext {
        ViewContext::new(&self.terrain, &self.settings, camera, self.clock)
    }

    /// Selects and culls for this camera, which fills [`Self::list`].
    pub fn run(&mut self, camera: &Camera) -> ViewContext {
        while self.prepare() < 1.0 {}
        let start_ms = (self.clock)();
        let view = self.view(camera);
        self.select(&view);
        let selected_ms = (self.clock)();
        let selected_count = self.list.patches.len() as u32;

        self.unculled_patches.clear();
        if self.settings.objects + self.settings.movers > 0 {
            self.unculled_patches.extend_from_slice(&self.list.patches);
        }
        self.culling_disabled = self.cull(&view);

        // Cutting patches into parts pays only where the GPU can join them into one draw again.
        let cuts_for_gpu = matches!(self.settings.culling, Culling::Hzb | Culling::Queries)
            && self.settings.transport == Transport::VertexTexture
            && self.settings.batching
            && self.settings.lod != LodAlgorithm::RtinLadder;
        if cuts_for_gpu {
            cull::split_into_parts(&self.terrain, &view, &mut self.list, &mut self.scratch_patches);
        }

        let has_culled = cuts_for_gpu || self.culler.is_some() || self.baked.is_some();
        self.stats.cull_ms = if has_culled { (self.clock)() - selected_ms } else { 0.0 };
        self.stats.select_ms = selected_ms - start_ms;
        self.stats.triangles = self.list.triangle_count();
        self.stats.patches = Patch::count_uncut(&self.list.patches);
        self.stats.occluded = selected_count - self.stats.patches;
        self.stats.outside_frustum = self.list.frustum_culled.len() as u32;
        view
    }

    /// Fills the list with the patches in the frustum, and closes the cracks between them.
    fn select(&mut self, view: &ViewContext) {
        let terrain = &*self.terrain;
        let list = &mut self.list;
        list.clear();
        if self.settings.draws_terrain() {
            self.lod.select(terrain, view, list);
        }
        list.locate_eye(terrain, view);
        view.skirts.assign(terrain.extent().area(), view, list);
        self.seams.close(terrain, view, list);
    }

    /// Removes hidden patches from the list. If that cannot be done in this view, it returns why.
    fn cull(&mut self, view: &ViewContext) -> Option<&'static str> {
        let settings = &self.settings;
        let list = &mut self.list;
        if let (Some(baked), Some(technique)) = (&self.baked, &self.techniques.baked_visibility) {
            return if !settings.depth_test {
                cull::disabled_reason(settings, list)
            } else if !settings.draws_terrain() {
                // The bake is of a scene, whose objects are culled later from the same view cell.
                baked.cell_for_camera(&view.camera).err()
            } else {
                let scratch = &mut self.scratch_patches;
                (technique.cull)(baked, &self.terrain, settings, view, list, scratch)
            };
        }

        let culler = self.culler.as_mut()?;
        if !settings.draws_terrain() {
            return None;
        }
        let disabled = cull::culler_disabled_reason(settings, &self.terrain, view, list);
        if disabled.is_none() {
            culler.cull(&self.terrain, view, list);
        }
        disabled
    }

    /// Does only what the CPU must when the GPU selects, and leaves the list empty.
    pub fn run_without_selecting(&mut self, camera: &Camera) -> ViewContext {
        let start_ms = (self.clock)();
        let view = self.view(camera);
        self.list.clear();
        // The ground under the eye is allowed an error of at most `max_tolerance` times the eye's
        // height above it, so the drawn surface is on the same side as the true one.
        self.list.locate_eye(&self.terrain, &view);
        self.list.eye_above_surface &= view.metric.max_tolerance() < 0.5;
        self.stats = Stats {
            select_ms: (self.clock)() - start_ms,
            prepare_ms: self.stats.prepare_ms,
            ..Stats::default()
        };
        self.culling_disabled = None;
        view
    }

    /// Returns the draw list of the last [`Self::run`].
    pub fn list(&self) -> &DrawList {
        &self.list
    }

    /// Returns what the last run cost. Its `prepare_ms` is the algorithm's alone.
    pub fn stats(&self) -> Stats {
        let mut stats = self.stats.clone();
        stats.notes.extend(self.lod.note());
        stats.notes.extend(self.culling_disabled);

        if let Some(tiles) = self.terrain.tile_cache() {
            stats.sheets = Some(tiles.iter().len());
            stats.sheets_pending = Some(self.pager.pending());
            if tiles.tileset().estimated {
                stats.notes.push(
                    "This terrain's overviews were resampled, so error is an estimate and no bound.",
                );
            }
            if tiles.tileset().synthetic_levels > 0 {
                stats.notes.push("Detail finer than the data is invented.");
            }
            if self.pager.is_over_budget() {
                stats.notes.push(
                    "This view needs more height tiles than memory allows, so error is no bound.",
                );
            }
        }
        stats
    }

    /// Returns what the CPU culler tested against in the last run, if it ran.
    pub fn occluders(&self) -> Option<DebugOccluders> {
        self.active_culler().map(|culler| culler.occluders())
    }

    /// Returns the CPU culler, if the last run used it.
    fn active_culler(&self) -> Option<&dyn OcclusionCuller> {
        if self.culling_disabled.is_some() || !self.settings.draws_terrain() {
            return None;
        }
        self.culler.as_deref()
    }

    /// Returns the bake and the index of the view cell that the last run was in, if it used them.
    fn active_view_cell(&self, view: &ViewContext) -> Option<(&BakedPvs, usize)> {
        if self.culling_disabled.is_some() {
            return None;
        }
        let baked = self.baked.as_deref()?;
        Some((baked, baked.cell_at(view.camera.eye())?))
    }

    /// Returns what object culling needs from the last run, which returned `view`.
    pub(super) fn object_context<'a>(
        &'a self,
        view: &'a ViewContext,
        time_s: f64,
    ) -> ObjectCullContext<'a> {
        ObjectCullContext {
            view,
            time_s,
            list: &self.list,
            selected: &self.unculled_patches,
            terrain_occludes: cull::disabled_reason(&self.settings, &self.list).is_none(),
            terrain_culler: self.active_culler(),
            baked: if self.settings.draws_terrain() { None } else { self.active_view_cell(view) },
        }
    }

    /// Returns the bounding box of an area of the terrain, in world coordinates.
    pub fn world_bounds(&self, area: CellRect) -> Aabb {
        let [east_m, south_m] = self.terrain.extent().cell_m;
        let [low_m, high_m] = self.terrain.range_over_m(area);
        let scale_m = DVec3::new(east_m, self.settings.exaggeration, south_m).as_vec3a();
        let corner = |[x, z]: [u32; 2], y| Vec3A::new(x as f32, y, z as f32) * scale_m;
        Aabb { min: corner(area.min, low_m), max: corner(area.max, high_m) }
    }

    /// Returns the boxes that `occluders=on` draws of a bake: the view cell, and its visible set.
    pub fn baked_boxes(&self, view: &ViewContext, scene: Option<&ObjectScene>) -> Vec<DebugBox> {
        if !self.settings.occluders {
            return Vec::new();
        }
        let Some((baked, cell)) = self.active_view_cell(view) else {
            return Vec::new();
        };
        let target_bounds = |target: usize| match scene {
            Some(scene) if !self.settings.draws_terrain() => scene.boxes[target],
            _ => self.world_bounds(baked.target_area(target)),
        };
        let visible = (0..baked.target_count()).filter(|&target| baked.is_visible(cell, target));
        let mut boxes: Vec<DebugBox> =
            visible.map(|target| (target_bounds(target), VISIBLE_TARGET_COLOUR)).collect();
        let [min, max] = baked.cell_bounds(cell).map(|corner| corner.as_vec3a());
        boxes.push((Aabb { min, max }, VIEW_CELL_COLOUR));
        boxes
    }

    /// Whether running again for the same camera would give the same surface.
    pub fn settled(&self) -> bool {
        self.lod.is_settled()
    }
}
