//! The half of a frame that needs no GPU: from a camera to a draw list.

use super::{Clock, Stats};
use crate::cull::objects::{Marked, ObjectCullContext};
use crate::cull::{self, Cull, Occluders};
use crate::lod::{self, DrawList, Lod, Patch, Seams, ViewContext};
use crate::pvs::Baked;
use crate::scene::Stage;
use crate::settings::{Culling, ObjectCulling, Settings, Transport};
use crate::source::Pager;
use crate::terrain::{Area, Terrain};
use crate::view::{Aabb, Camera};
use glam::Vec3A;
use std::sync::Arc;

pub struct Visibility {
    pub(super) terrain: Arc<Terrain>,
    settings: Settings,
    pub(super) clock: Clock,
    pub(super) lod: Box<dyn Lod>,
    pub(super) pager: Pager,
    seams: Seams,
    cull: Option<Box<dyn Cull>>,
    /// For `culling=pvs`. It has been checked against the terrain, or against the scene in its place.
    pub baked: Option<Arc<Baked>>,
    list: DrawList,
    /// Where objects stand on it, its patches before occlusion culling.
    selected: Vec<Patch>,
    spare: Vec<Patch>,
    /// How far the algorithm's preparation has come.
    prepared: f32,
    /// The last frame's, without notes.
    stats: Stats,
    obstacle: Option<&'static str>,
}

impl Visibility {
    /// The settings must suit the terrain: see [`Settings::check_for`].
    pub fn new(terrain: Arc<Terrain>, settings: &Settings, clock: Clock) -> Self {
        let start = clock();
        let lod = lod::algorithm(&terrain, settings);
        let stats = Stats { prepare_ms: clock() - start, ..Stats::default() };
        let (settings, cull, list) =
            (settings.clone(), cull::technique(settings), DrawList::default());
        Self {
            terrain,
            settings,
            clock,
            lod,
            pager: Pager::default(),
            seams: Seams::default(),
            cull,
            baked: None,
            list,
            selected: Vec::new(),
            spare: Vec::new(),
            prepared: 0.0,
            stats,
            obstacle: None,
        }
    }

    pub fn configure(&mut self, settings: &Settings) {
        if settings.lod != self.settings.lod || !self.lod.serves(&self.settings, settings) {
            let pager = std::mem::take(&mut self.pager);
            let baked = self.baked.take();
            *self = Self { pager, baked, ..Self::new(self.terrain.clone(), settings, self.clock) };
            return;
        }
        let culling = |s: &Settings| {
            (s.culling, s.horizon_error, s.leaf, s.object_culling == ObjectCulling::Horizon)
        };
        if culling(settings) != culling(&self.settings) {
            self.cull = cull::technique(settings);
        }
        self.settings.clone_from(settings);
    }

    pub fn terrain(&self) -> &Arc<Terrain> {
        &self.terrain
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Does a few milliseconds of the algorithm's preparation, and gives the share done.
    /// [`Self::run`] does whatever is left.
    pub fn prepare(&mut self) -> f32 {
        if self.prepared < 1.0 {
            let start = (self.clock)();
            self.prepared = self.lod.prepare(&self.terrain);
            self.stats.prepare_ms += (self.clock)() - start;
        }
        self.prepared
    }

    pub fn sight(&self, camera: &Camera) -> ViewContext {
        ViewContext::new(&self.terrain, &self.settings, camera, self.clock)
    }

    /// Selects and culls for this camera.
    pub fn run(&mut self, camera: &Camera) -> ViewContext {
        while self.prepare() < 1.0 {}
        let start = (self.clock)();
        let sight = self.sight(camera);
        let terrain = &*self.terrain;
        let list = &mut self.list;
        list.clear();
        if self.settings.draws_terrain() {
            self.lod.select(terrain, &sight, list);
        }
        list.locate_eye(terrain, &sight);
        sight.skirts.hang(terrain.extent().area(), &sight, list);
        self.seams.close(terrain, &sight, list);
        let selected_at = (self.clock)();
        let selected = list.patches.len() as u32;

        self.selected.clear();
        if self.settings.objects + self.settings.movers > 0 {
            self.selected.extend_from_slice(&list.patches);
        }

        self.obstacle = match (&mut self.cull, self.baked.as_deref()) {
            (_, Some(_)) if !self.settings.depth_test => cull::obstacle(&self.settings, list),
            (_, Some(baked)) if !self.settings.draws_terrain() => baked.cell_for(camera).err(),
            (_, Some(baked)) => {
                cull::pvs::thin(baked, terrain, &self.settings, &sight, list, &mut self.spare)
            }
            (Some(cull), _) if self.settings.draws_terrain() => {
                cull::obstacle(&self.settings, list).or_else(|| {
                    cull.cull(terrain, &sight, list);
                    None
                })
            }
            _ => None,
        };
        // Parts are worth their while where the GPU can join them into one draw again.
        let Settings { culling, transport, batching, .. } = self.settings;
        let cuts = culling == Culling::Hzb && transport == Transport::VertexTexture && batching;
        if cuts {
            cull::cut(terrain, &sight, list, &mut self.spare);
        }
        self.stats.cull_ms = if cuts || self.cull.is_some() || self.baked.is_some() {
            (self.clock)() - selected_at
        } else {
            0.0
        };
        self.stats.select_ms = selected_at - start;
        self.stats.triangles = list.triangle_count();
        self.stats.patches = Patch::count_whole(&list.patches);
        self.stats.occluded = selected - self.stats.patches;
        self.stats.outside_frustum = list.outside.len() as u32;
        sight
    }

    /// Does only what the CPU must when the GPU selects, and leaves the list empty.
    pub fn run_without_selecting(&mut self, camera: &Camera) -> ViewContext {
        let start = (self.clock)();
        let sight = self.sight(camera);
        self.list.clear();
        // The ground under the eye is allowed an error of at most `tolerance` times the eye's
        // height above it, so the drawn surface is on the same side as the true one.
        self.list.locate_eye(&self.terrain, &sight);
        self.list.from_above &= sight.metric.tolerance < 0.5;
        self.stats = Stats {
            select_ms: (self.clock)() - start,
            prepare_ms: self.stats.prepare_ms,
            ..Stats::default()
        };
        self.obstacle = None;
        sight
    }

    /// The list of the last [`Self::run`].
    pub fn list(&self) -> &DrawList {
        &self.list
    }

    /// Its cost so far, with `prepare_ms` for the algorithm alone.
    pub fn stats(&self) -> Stats {
        let sheets = self.terrain.sheets();
        let opening = sheets.map(|sheets| sheets.opening());
        let of_streaming = [
            (
                opening.is_some_and(|it| it.estimated),
                "This terrain's overviews were resampled, so error is an estimate and no bound.",
            ),
            (opening.is_some_and(|it| it.invented > 0), "Detail finer than the data is invented."),
            (
                self.pager.is_short(),
                "This view needs more sheets than memory allows, so error is no bound.",
            ),
        ];
        let of_streaming =
            of_streaming.into_iter().filter_map(|(holds, note)| holds.then_some(note));
        Stats {
            sheets: sheets.map(|sheets| sheets.iter().len()),
            sheets_pending: sheets.map(|_| self.pager.pending()),
            notes: self.lod.note().into_iter().chain(self.obstacle).chain(of_streaming).collect(),
            ..self.stats.clone()
        }
    }

    pub fn occluders(&self) -> Option<Occluders> {
        self.working_cull().map(|cull| cull.occluders())
    }

    fn working_cull(&self) -> Option<&dyn Cull> {
        self.cull.as_deref().filter(|_| self.obstacle.is_none() && self.settings.draws_terrain())
    }

    /// The bake with the view cell that the last run was in, if it was used.
    fn cell(&self, sight: &ViewContext) -> Option<(&Baked, usize)> {
        let baked = self.baked.as_deref().filter(|_| self.obstacle.is_none())?;
        Some((baked, baked.cell_at(sight.camera.eye())?))
    }

    /// What the last run, which gave `sight`, has for objects.
    pub(super) fn outlook<'a>(
        &'a self,
        sight: &'a ViewContext,
        time_s: f64,
    ) -> ObjectCullContext<'a> {
        ObjectCullContext {
            sight,
            time_s,
            list: &self.list,
            selected: &self.selected,
            ground_hides: cull::obstacle(&self.settings, &self.list).is_none(),
            cull: self.working_cull(),
            baked: self.cell(sight).filter(|_| !self.settings.draws_terrain()),
        }
    }

    /// The box in the world around some of the terrain.
    pub fn around(&self, area: Area) -> Aabb {
        let [east_m, south_m] = self.terrain.extent().cell_m;
        let [low_m, high_m] = self.terrain.range_over_m(area);
        let scale_m = glam::DVec3::new(east_m, self.settings.exaggeration, south_m).as_vec3a();
        let corner = |[x, z]: [u32; 2], y| Vec3A::new(x as f32, y, z as f32) * scale_m;
        Aabb { min: corner(area.min, low_m), max: corner(area.max, high_m) }
    }

    /// With `occluders=on`: the view cell, and what is in its set.
    pub fn baked_boxes(&self, sight: &ViewContext, stage: Option<&Stage>) -> Vec<Marked> {
        let Some((baked, cell)) = self.cell(sight).filter(|_| self.settings.occluders) else {
            return Vec::new();
        };
        let [min, max] = baked.cell_bounds(cell).map(|corner| corner.as_vec3a());
        let around = |target: usize| match stage.filter(|_| !self.settings.draws_terrain()) {
            Some(stage) => stage.boxes[target],
            None => self.around(baked.target_area(target)),
        };
        let seen = (0..baked.target_count()).filter(|&target| baked.sees(cell, target));
        let boxes = seen.map(|target| (around(target), [255, 193, 94, 255]));
        boxes.chain([(Aabb { min, max }, [90, 235, 130, 255])]).collect()
    }

    /// Whether running again for the same camera would give the same surface.
    pub fn settled(&self) -> bool {
        self.lod.settled()
    }
}
