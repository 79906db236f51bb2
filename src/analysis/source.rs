//! Gets the analyses their heights, from memory or from height tiles.

use super::{AnalysisError, Progress};
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, HeightTile, TileError, TileRequest};
use crate::terrain::{CellRect, Extent, Heights, Node, Terrain, TileCache};
use futures_util::future::try_join_all;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::sync::Arc;

/// The most samples that are copied into memory for one analysis.
pub const MAX_SAMPLES: u64 = if cfg!(target_pointer_width = "32") { 70 } else { 270 } * 1_000_000;

/// A position this near to a row or a column, in cells, is taken to be on it.
const SNAP_CELLS: f64 = 1e-6;

/// The heights of a terrain, wherever they are. Synthesised detail is not data, and is left out.
#[derive(Clone, Copy)]
pub enum HeightSource<'a> {
    Resident(&'a Heights),
    /// Tiles that are not in the cache are fetched, and are not added to it.
    Streamed(&'a TileCache),
}

impl<'a> From<&'a Terrain> for HeightSource<'a> {
    fn from(terrain: &'a Terrain) -> Self {
        terrain.tile_cache().map_or_else(|| Self::Resident(terrain.heights()), Self::Streamed)
    }
}

/// A rectangle of a terrain's samples, in memory.
pub(super) struct HeightWindow<'a> {
    /// The terrain's column and row at the window's first sample.
    pub origin: [u32; 2],
    /// The number of the terrain's cells between two of the window's samples.
    pub stride: u32,
    pub heights: Cow<'a, Heights>,
    /// The indices of the samples that are missing in the data, and hold a filled-in height.
    pub voids: Vec<u32>,
}

/// The bilinear surface at one position.
#[derive(Clone, Copy, Default)]
pub(super) struct GroundSample {
    pub height_m: f64,
    /// Whether the nearest sample is missing in the data.
    pub is_void: bool,
}

impl GroundSample {
    /// Samples heights at a fractional column and row.
    pub fn of(heights: &Heights, [column, row]: [f64; 2]) -> Self {
        let [east_m, south_m] = heights.cell_m();
        Self {
            height_m: heights.ground_m(column * east_m, row * south_m),
            is_void: heights.is_void(column.round() as u32, row.round() as u32),
        }
    }
}

impl<'a> HeightSource<'a> {
    /// Returns the size and the spacing of the data's own samples.
    pub fn extent(self) -> Extent {
        match self {
            Self::Resident(heights) => heights.extent(),
            Self::Streamed(cache) => {
                let Extent { last, cell_m } = cache.tileset().extent;
                let scale = 1 << cache.tileset().synthetic_levels;
                let cell_m = cell_m.map(|side_m| side_m * f64::from(scale));
                Extent { last: last.map(|cells| cells / scale), cell_m }
            }
        }
    }

    /// Converts a position in metres to a fractional column and row. One within half a cell of the
    /// terrain, which a GIS shows as on it, is moved to the edge.
    pub(super) fn locate(self, position: [f64; 2]) -> Result<[f64; 2], AnalysisError> {
        let extent = self.extent();
        let along = |axis: usize| {
            let last = f64::from(extent.last[axis]);
            let exact = position[axis] / extent.cell_m[axis];
            let is_on_line = (exact - exact.round()).abs() < SNAP_CELLS;
            let snapped = if is_on_line { exact.round() } else { exact };
            let off_terrain = AnalysisError::OffTerrain { position, sides_m: extent.sides_m() };
            (-0.5..=last + 0.5)
                .contains(&exact)
                .then(|| snapped.clamp(0.0, last))
                .ok_or(off_terrain)
        };
        Ok([along(0)?, along(1)?])
    }

    /// Returns the ground at each fractional column and row. Only a few tiles are held at a time.
    pub(super) async fn ground(
        self,
        positions: &[[f64; 2]],
        progress: &mut Progress<'_>,
    ) -> Result<Vec<GroundSample>, AnalysisError> {
        let cache = match self {
            Self::Resident(heights) => {
                progress.report("Reading heights", 0.0)?;
                return Ok(positions.iter().map(|&at| GroundSample::of(heights, at)).collect());
            }
            Self::Streamed(cache) => cache,
        };

        let extent = self.extent();
        let level = HEIGHT_TILE_LEVEL + cache.tileset().synthetic_levels;
        let mut by_tile: FxHashMap<Node, Vec<usize>> = FxHashMap::default();
        for (index, position) in positions.iter().enumerate() {
            let cell = extent.nearest_cell(position.map(|at| at as u32));
            let coords = cell.map(|at| at >> HEIGHT_TILE_LEVEL);
            by_tile.entry(Node { level, coords }).or_default().push(index);
        }

        let mut ground = vec![GroundSample::default(); positions.len()];
        let wanted: Vec<Node> = by_tile.keys().copied().collect();
        let sample_tile = |tile: &HeightTile| {
            let [west, north] = tile.node.coords.map(|at| f64::from(at << HEIGHT_TILE_LEVEL));
            for &index in &by_tile[&tile.node] {
                let [column, row] = positions[index];
                let in_tile = [column - west, row - north];
                ground[index] = GroundSample::of(&tile.heightfield.heights, in_tile);
            }
        };
        visit_tiles(cache, &wanted, sample_tile, progress).await?;
        Ok(ground)
    }

    /// Returns every `2^level`-th sample over an area, reaching a little past it where its sides are
    /// no multiples of that. `remedy` is what to tell the user if they are too many.
    pub(super) async fn window(
        self,
        area: CellRect,
        level: u32,
        remedy: &'static str,
        progress: &mut Progress<'_>,
    ) -> Result<HeightWindow<'a>, AnalysisError> {
        let stride = 1 << level;
        let first = area.min.map(|at| at / stride);
        let last = area.max.map(|at| at.div_ceil(stride));
        let size = [0, 1].map(|axis| last[axis] - first[axis] + 1);
        let origin = first.map(|at| at * stride);
        if let Self::Resident(heights) = self
            && level == 0
            && size == heights.size()
        {
            let voids = void_indices(heights);
            return Ok(HeightWindow { origin, stride, heights: Cow::Borrowed(heights), voids });
        }

        let too_large = AnalysisError::AreaTooLarge { size, remedy };
        let mut copy = WindowCopy::new(CellRect { min: first, max: last }).ok_or(too_large)?;
        match self {
            Self::Resident(heights) => {
                copy.fill(copy.area, heights, |line, _| line * stride);
            }
            Self::Streamed(cache) => copy.fill_from_tiles(cache, level, progress).await?,
        }
        let cell_m = self.extent().cell_m.map(|side_m| side_m * f64::from(stride));
        let heights = Heights::new(size, cell_m, copy.samples).expect("an area has a cell");
        // Neighbouring tiles share a line of samples.
        copy.voids.sort_unstable();
        copy.voids.dedup();
        Ok(HeightWindow { origin, stride, heights: Cow::Owned(heights), voids: copy.voids })
    }
}

/// Lists the samples that are missing in the data.
fn void_indices(heights: &Heights) -> Vec<u32> {
    let [columns, rows] = heights.size();
    let count = if heights.voids().is_empty() { 0 } else { columns * rows };
    (0..count).filter(|index| heights.is_void(index % columns, index / columns)).collect()
}

/// A window while it is being filled. Its columns and rows are those of its own mip level.
struct WindowCopy {
    area: CellRect,
    samples: Vec<f32>,
    voids: Vec<u32>,
}

impl WindowCopy {
    /// Returns `None` if the samples are too many, or memory is short.
    fn new(area: CellRect) -> Option<Self> {
        let [columns, rows] = [0, 1].map(|axis| u64::from(area.max[axis] - area.min[axis]) + 1);
        let count = Some(columns * rows).filter(|&count| count <= MAX_SAMPLES)? as usize;
        let mut samples = Vec::new();
        samples.try_reserve_exact(count).ok()?;
        samples.resize(count, 0.0);
        Some(Self { area, samples, voids: Vec::new() })
    }

    /// Fills a part. `line_in` maps a column (axis 0) or a row (axis 1) to its place in `heights`.
    fn fill(&mut self, part: CellRect, heights: &Heights, line_in: impl Fn(u32, usize) -> u32) {
        let CellRect { min: [west, north], max: [east, _] } = self.area;
        let [last_x, last_y] = heights.last();
        let has_voids = !heights.voids().is_empty();
        for row in part.min[1]..=part.max[1] {
            let y = line_in(row, 1).min(last_y);
            let source = heights.row(y);
            for column in part.min[0]..part.max[0] + 1 {
                let x = line_in(column, 0).min(last_x);
                let index = (row - north) * (east - west + 1) + (column - west);
                self.samples[index as usize] = source[x as usize];
                if has_voids && heights.is_void(x, y) {
                    self.voids.push(index);
                }
            }
        }
    }

    /// Fills it all from the tiles that are `level` mip levels above the data's own.
    async fn fill_from_tiles(
        &mut self,
        cache: &TileCache,
        level: u32,
        progress: &mut Progress<'_>,
    ) -> Result<(), AnalysisError> {
        let level = HEIGHT_TILE_LEVEL + cache.tileset().synthetic_levels + level;
        let area = self.area;
        let [columns, rows] = [0, 1].map(|axis| {
            area.min[axis] >> HEIGHT_TILE_LEVEL..=(area.max[axis] - 1) >> HEIGHT_TILE_LEVEL
        });
        let wanted: Vec<Node> = rows
            .flat_map(|y| columns.clone().map(move |x| Node { level, coords: [x, y] }))
            .collect();
        let copy_tile = |tile: &HeightTile| {
            let covered = Node { level: HEIGHT_TILE_LEVEL, coords: tile.node.coords }.area();
            if let Some(part) = covered.intersect(area) {
                self.fill(part, &tile.heightfield.heights, |line, axis| line - covered.min[axis]);
            }
        };
        visit_tiles(cache, &wanted, copy_tile, progress).await
    }
}

/// Calls `visit` with each of the `wanted` tiles, which are all of one level. A tile is made from
/// its parent, so their ancestors are fetched too.
async fn visit_tiles(
    cache: &TileCache,
    wanted: &[Node],
    mut visit: impl FnMut(&HeightTile),
    progress: &mut Progress<'_>,
) -> Result<(), AnalysisError> {
    /// The children of this many tiles are requested at a time.
    const PARENTS_PER_BATCH: usize = 4;

    let top = cache.top();
    let ancestry = |&node: &Node| {
        std::iter::successors(Some(node), |node| (node.level < top.level).then(|| node.parent()))
    };
    let needed: FxHashSet<Node> = wanted.iter().flat_map(ancestry).collect();

    // The descent is depth first, so that few tiles are in memory at once.
    let mut stack: Vec<Arc<HeightTile>> = cache.get(top).cloned().into_iter().collect();
    let mut visited = 0;
    while !stack.is_empty() {
        progress.report("Fetching heights", f64::from(visited) / wanted.len() as f64)?;
        let mut children = Vec::new();
        for tile in stack.split_off(stack.len().saturating_sub(PARENTS_PER_BATCH)) {
            if tile.node.level == wanted[0].level {
                visit(&tile);
                visited += 1;
                continue;
            }
            let nodes = (0..4).map(|quadrant| tile.node.child(quadrant));
            let nodes = nodes.filter(|child| needed.contains(child));
            children.extend(nodes.map(|child| fetch(cache, tile.child_request(child))));
        }
        stack.extend(try_join_all(children).await?);
    }
    Ok(())
}

/// Returns a tile from the cache, or else loads it without adding it to the cache.
async fn fetch(cache: &TileCache, mut request: TileRequest) -> Result<Arc<HeightTile>, TileError> {
    if let Some(cached) = cache.get(request.node) {
        return Ok(cached.clone());
    }
    request.measure_errors = false;
    cache.loader().load(request).await.map(Arc::new)
}
