//! The true surface of a whole terrain, whether it is resident or streamed.
//!
//! A streamed terrain's samples are never all in memory. Errors are measured against its finest
//! height tiles, which are fetched for the purpose wherever pixels fall. Rays are cast against the
//! tiles in the cache, which are nowhere coarser than what is drawn, with twice the leeway.

use super::projection::AuditProjection;
use super::truth::{RayProbe, SurfaceSide, TrueSurface, TruthPyramid};
use crate::engine::EngineError;
use crate::lab::LabError;
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, HeightTile, TileError, TileRequest};
use crate::terrain::{Node, Terrain, TileCache};
use futures_util::future::try_join_all;
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The min-max pyramids of one terrain, kept from frame to frame.
#[derive(Default)]
pub struct TruthCache {
    /// The pyramid of a resident terrain.
    resident: Option<TruthPyramid>,
    /// The pyramid of each cached height tile of a streamed terrain.
    tiles: FxHashMap<Node, TruthPyramid>,
}

impl TruthCache {
    /// Returns the terrain's true surface, building any pyramids that are missing.
    pub fn truth<'a>(&'a mut self, terrain: &'a Terrain, exaggeration: f64) -> TerrainTruth<'a> {
        let Some(tiles) = terrain.tile_cache() else {
            let pyramid = self.resident.get_or_insert_with(|| TruthPyramid::new(terrain.heights()));
            return TerrainTruth::Resident(TrueSurface::new(
                terrain.heights(),
                pyramid,
                exaggeration,
            ));
        };

        self.tiles.retain(|&node, _| tiles.get(node).is_some());
        for tile in tiles.iter() {
            self.tiles
                .entry(tile.node)
                .or_insert_with(|| TruthPyramid::new(&tile.heightfield.heights));
        }
        let truth = |tile: &'a Arc<HeightTile>| {
            (tile.node, tile_truth(terrain, tile, &self.tiles[&tile.node], exaggeration))
        };
        TerrainTruth::Streamed { terrain, tiles: tiles.iter().map(truth).collect() }
    }
}

/// Returns the true surface of one height tile, at its position in the terrain.
pub fn tile_truth<'a>(
    terrain: &Terrain,
    tile: &'a HeightTile,
    pyramid: &'a TruthPyramid,
    exaggeration: f64,
) -> TrueSurface<'a> {
    TrueSurface::new(&tile.heightfield.heights, pyramid, exaggeration)
        .at(sample_position(terrain, tile.node.origin()))
}

/// Returns the world position of a sample, at height 0.
fn sample_position(terrain: &Terrain, [column, row]: [u32; 2]) -> DVec3 {
    let [east_m, south_m] = terrain.extent().cell_m;
    DVec3::new(f64::from(column) * east_m, 0.0, f64::from(row) * south_m)
}

/// The true surface of a whole terrain, against which rays are cast.
pub enum TerrainTruth<'a> {
    Resident(TrueSurface<'a>),
    /// A streamed terrain has a surface for each height tile in its cache.
    Streamed {
        terrain: &'a Terrain,
        tiles: FxHashMap<Node, TrueSurface<'a>>,
    },
}

impl TerrainTruth<'_> {
    /// Returns whether some point of a ray is on this side of the surface. See
    /// [`TrueSurface::reaches`].
    pub fn reaches(
        &self,
        projection: &AuditProjection,
        probe: &RayProbe,
        side: SurfaceSide,
    ) -> bool {
        match self {
            Self::Resident(truth) => truth.reaches(projection, probe, side),
            Self::Streamed { terrain, tiles: truths } => {
                let probe = RayProbe { leeway: 2.0 * probe.leeway, ..*probe };
                let top = terrain.root(0);
                Self::reaches_within(terrain, truths, top, &truths[&top], projection, &probe, side)
            }
        }
    }

    /// Tests the part of a ray that is over a node, against the node's own tile if that is cached,
    /// and otherwise against `coarser`.
    fn reaches_within(
        terrain: &Terrain,
        truths: &FxHashMap<Node, TrueSurface>,
        node: Node,
        coarser: &TrueSurface,
        projection: &AuditProjection,
        probe: &RayProbe,
        side: SurfaceSide,
    ) -> bool {
        let Some(area) = node.area().intersect(terrain.extent().area()) else { return false };
        let [near, far] = [area.min, area.max]
            .map(|corner| (sample_position(terrain, corner) - projection.eye) / probe.ray);
        let enter = near.min(far);
        let leave = near.max(far);
        let start_m = enter.x.max(enter.z).max(probe.start_m);
        let end_m = leave.x.min(leave.z).min(probe.end_m);
        if start_m >= end_m {
            return false;
        }

        let probe = &RayProbe { start_m, end_m, ..*probe };
        match truths.get(&node) {
            Some(own) if node.level > HEIGHT_TILE_LEVEL => (0..4).any(|quadrant| {
                Self::reaches_within(
                    terrain,
                    truths,
                    node.child(quadrant),
                    own,
                    projection,
                    probe,
                    side,
                )
            }),
            own => own.unwrap_or(coarser).reaches(projection, probe, side),
        }
    }
}

/// Calls `visit` with each of the finest height tiles in `wanted`, fetching those that are not
/// cached.
pub async fn visit_finest(
    tiles: &TileCache,
    wanted: &[Node],
    visit: &mut impl AsyncFnMut(&HeightTile) -> Result<(), LabError>,
) -> Result<(), LabError> {
    /// The children of this many tiles are requested at a time.
    const PARENTS_PER_BATCH: usize = 4;

    let mut wanted_and_ancestors: FxHashSet<Node> = FxHashSet::default();
    for &node in wanted {
        wanted_and_ancestors.extend(std::iter::successors(Some(node), |node| {
            (node.level < tiles.top().level).then(|| node.parent())
        }));
    }

    // The descent is depth first, so that few tiles are in memory at once.
    let mut stack: Vec<Arc<HeightTile>> = tiles.get(tiles.top()).cloned().into_iter().collect();
    while !stack.is_empty() {
        let mut children = Vec::new();
        for tile in stack.split_off(stack.len().saturating_sub(PARENTS_PER_BATCH)) {
            if tile.level() == 0 {
                visit(&tile).await?;
                continue;
            }
            let needed = (0..4)
                .map(|quadrant| tile.node.child(quadrant))
                .filter(|child| wanted_and_ancestors.contains(child));
            children.extend(needed.map(|child| fetch(tiles, tile.child_request(child))));
        }
        stack.extend(try_join_all(children).await.map_err(EngineError::from)?);
    }
    Ok(())
}

/// Returns a tile from the cache, or else loads it without adding it to the cache.
async fn fetch(tiles: &TileCache, mut request: TileRequest) -> Result<Arc<HeightTile>, TileError> {
    if let Some(cached) = tiles.get(request.node) {
        return Ok(cached.clone());
    }
    request.measure_errors = false;
    tiles.loader().load(request).await.map(Arc::new)
}
