//! Bakes the potentially visible sets of a terrain or a polygon scene, one view cell at a time.

use super::baked::{BakedPvs, PvsError, VisibleSet};
use super::cells::ViewCells;
use super::layout;
use super::options::BakeOptions;
use super::polygon_scene::{ObjectGroup, PolygonScene};
use super::query::{Inclusion, VisibilityQuery};
use super::subject::BakeSubject;
use super::terrain_query::TerrainCellQuery;
use super::world_query::WorldCellQuery;

/// Computes the visible set of each view cell of one subject. Cells do not depend on each other, so
/// any thread may bake any of them.
pub struct PvsBaker<'a> {
    subject: BakeSubject<'a>,
    options: BakeOptions,
    blank: BakedPvs,
    /// The prepared geometry, if the subject is a polygon scene.
    world: Option<PreparedWorld>,
}

/// A polygon scene's polygons, and the hierarchy of groups over its objects.
struct PreparedWorld {
    polygon_scene: PolygonScene,
    root_group: ObjectGroup,
}

impl<'a> PvsBaker<'a> {
    /// Checks the options and lays out the view cells. A streamed terrain is refused.
    pub fn new(subject: BakeSubject<'a>, options: &BakeOptions) -> Result<Self, PvsError> {
        options.check()?;

        let cells;
        let target_count;
        let mut prepared = None;
        match subject {
            BakeSubject::Terrain { terrain, .. } if terrain.tile_cache().is_some() => {
                return Err(PvsError::Streamed);
            }
            BakeSubject::Terrain { terrain, exaggeration } => {
                let terrain_cells = layout::terrain_cells(terrain, exaggeration, options);
                target_count = terrain_cells.columns.len();
                cells = ViewCells::Terrain(terrain_cells);
            }
            BakeSubject::World(world) => {
                let polygon_scene = PolygonScene::new(world);
                cells = ViewCells::Grid(layout::grid_cells(world, &polygon_scene, options)?);
                target_count = world.objects.len();
                let root_group = polygon_scene.group_hierarchy();
                prepared = Some(PreparedWorld { polygon_scene, root_group });
            }
        }

        let sets = vec![u8::MAX; cells.count() * target_count.div_ceil(8)];
        let fingerprint = subject.fingerprint();
        let blank =
            BakedPvs { fingerprint, cells, targets: target_count as u32, undecided: 0, sets };
        Ok(Self { subject, options: *options, blank, world: prepared })
    }

    /// Returns the bake with its cells laid out, and every target marked visible from every cell.
    pub fn blank(&self) -> &BakedPvs {
        &self.blank
    }

    /// Bakes one cell. Returns its visible set, and the query object, whose counters hold the work
    /// done.
    pub fn bake_cell(&self, cell: usize) -> (VisibleSet, VisibilityQuery) {
        let mut query = VisibilityQuery::new(self.options.savings);
        let mut set = VisibleSet { bits: vec![0; self.blank.set_bytes()], undecided: 0 };
        let mut mark_visible = |target: usize, inclusion: Inclusion| {
            set.bits[target / 8] |= 1 << (target % 8);
            set.undecided += u32::from(inclusion == Inclusion::Undecided);
        };

        if let Some(PreparedWorld { polygon_scene, root_group }) = &self.world {
            let mut cell_query =
                WorldCellQuery::new(polygon_scene, &self.options, self.blank.cell_bounds(cell));
            cell_query.visit(&mut query, root_group, None, &mut mark_visible);
        }
        if let (BakeSubject::Terrain { terrain, .. }, Some(cells)) =
            (self.subject, self.blank.terrain_cells())
        {
            let mut cell_query = TerrainCellQuery::new(terrain, cells);
            for target in 0..self.blank.target_count() {
                if cell_query.is_near(cell, target) {
                    mark_visible(target, Inclusion::Visible);
                } else if let Some(inclusion) = cell_query.ask(&mut query, cell, target).inclusion()
                {
                    mark_visible(target, inclusion);
                }
            }
        }
        (set, query)
    }

    /// Bakes every cell on this thread.
    pub fn bake_all(&self) -> BakedPvs {
        let mut baked = self.blank.clone();
        for cell in 0..baked.cell_count() {
            let (set, _) = self.bake_cell(cell);
            baked.store(cell, &set);
        }
        baked
    }
}
