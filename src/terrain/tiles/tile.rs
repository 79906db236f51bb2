//! One height tile, with everything that drawing it needs.

use super::measures::{block_maxima, in_parent};
use super::request::VoidMask;
use super::{
    APRON, BLOCK_LEVEL, BLOCKS_PER_SIDE, BLOCKS_PER_TILE, BlockBounds, BlockGrid,
    HEIGHT_TILE_LEVEL, ParentQuadrant, TILE_CELLS, TileRequest, TileWindow, WINDOW_SIDE,
};
use crate::terrain::normals::NormalEncoder;
use crate::terrain::{Extent, HeightMip, Heights, Node, ResidentHeightfield, Slab};
use bytemuck::{cast_slice, cast_vec, pod_collect_to_vec};
use std::borrow::Cow;

/// The gain of the tiles' normal maps (see [`crate::terrain::normals`]). All tiles share one gain,
/// so it cannot adapt to the terrain.
pub const NORMAL_GAIN: f32 = 2.0;

/// The raw data that a source supplies for a tile, from which a [`HeightTile`] is built.
pub struct TileData {
    pub window: TileWindow,
    /// The bounds of the full-resolution samples, or `None` if they are unknown and must be
    /// estimated.
    pub blocks: Option<BlockGrid>,
    /// How much further the true surface may be from these samples, where finer ones will be
    /// synthesised.
    pub detail_margin_m: f32,
}

impl TileData {
    pub fn new(blocks: Option<BlockGrid>, window: TileWindow) -> Self {
        Self { window, blocks, detail_margin_m: 0.0 }
    }
}

/// Up to 256 by 256 cells of one mip level of a streamed terrain, with their normals and bounds.
#[derive(Debug, Clone, PartialEq)]
pub struct HeightTile {
    /// The node that the tile covers.
    pub node: Node,
    /// The tile's samples that lie on the terrain, as a small heightfield of their own.
    pub heightfield: ResidentHeightfield,
    /// The other samples of the tile's window, in row-major order: the apron, and any past the
    /// terrain's edge.
    border: Vec<f32>,
    /// The normal map: `CELLS + 1` rows of as many texels, and one more texel to fill a 32-bit
    /// word.
    pub normals: Vec<u16>,
    pub(super) blocks: BlockGrid,
    /// Each block's distance from the parent's surface, where the errors may not cover it;
    /// otherwise zero.
    pub(super) drifts_m: BlockGrid<f32>,
    /// Whether any of `drifts_m` is above zero.
    has_drift: bool,
}

impl HeightTile {
    /// The CPU memory of a tile: for each sample, four bytes of height, two of normal and one for
    /// all the rest.
    pub const BYTES: usize = 7 * (TILE_CELLS + 1).pow(2);

    /// Builds a tile from a source's data: fills its voids, and completes its blocks' bounds. The
    /// finest `synthetic_levels` mip levels are synthesised detail, so the real data is at the
    /// level of that number.
    pub fn new(
        extent: Extent,
        synthetic_levels: u32,
        request: &TileRequest,
        data: TileData,
    ) -> Self {
        let TileData { mut window, blocks: known_blocks, detail_margin_m } = data;
        let level = request.node.level - HEIGHT_TILE_LEVEL;
        let has_voids = window.void_blocks();
        let voids = if level < synthetic_levels {
            // Synthesised samples are missing where the parent's are.
            request.inherited_voids()
        } else {
            window.0.iter().map(|sample| sample.is_nan()).collect()
        };
        let coarser = request.coarser.as_ref().map(ParentQuadrant::upsample_linear);
        window.fill_voids(coarser.as_ref());

        let from_parent_m = match &coarser {
            Some(coarser) => block_distances_m(&window, coarser),
            None => [0.0; BLOCKS_PER_TILE],
        };
        let is_inexact = |at: usize| known_blocks.is_none() || has_voids[at];
        let drifts_m: BlockGrid<f32> =
            std::array::from_fn(|at| if is_inexact(at) { from_parent_m[at] } else { 0.0 });

        // The error of the next coarser level against this one is a fair estimate of this level's
        // error against the finest.
        let is_finest = level <= synthetic_levels;
        let estimates_m = if known_blocks.is_none() && !is_finest {
            window.errors_m(2)
        } else {
            [0.0; BLOCKS_PER_TILE]
        };

        let mut blocks = window.ranges();
        for (at, block) in blocks.iter_mut().enumerate() {
            let own = *block;
            block.merge(BlockBounds { error_m: 0.0, ..own.widened(drifts_m[at]) });
            block.merge(own.widened(estimates_m[at]));

            let Some(known_blocks) = &known_blocks else { continue };
            block.merge(known_blocks[at]);
            // No error was measured against a filled vertex, so there it is the worst possible.
            let [low, high] = known_blocks[at].range_m;
            if has_voids[at] && !is_finest && low <= high {
                block.error_m = block.error_m.max(high - own.range_m[0]).max(own.range_m[1] - low);
            }
        }
        let blocks = blocks.map(|block| block.widened(detail_margin_m));
        Self::from_filled(extent, request.node, &window, voids, blocks, drifts_m)
    }

    /// Builds a tile from a window without NaNs. `voids` flags the samples that were filled.
    fn from_filled(
        extent: Extent,
        node: Node,
        window: &TileWindow,
        voids: Vec<bool>,
        blocks: BlockGrid,
        drifts_m: BlockGrid<f32>,
    ) -> Self {
        let level = node.level - HEIGHT_TILE_LEVEL;
        let cell_m = extent.cell_m.map(|side| side * f64::from(1u32 << level));
        // A grid has an even number of cells, so it may reach that far past the terrain.
        let [across, down] = [0, 1].map(|axis| {
            let cells = 2 * (extent.last[axis] - node.origin()[axis]).div_ceil(2 << level);
            (cells as usize).min(TILE_CELLS) + 1
        });

        let mut samples = Vec::with_capacity(across * down);
        let mut border = Vec::new();
        for (y, row) in window.0.chunks_exact(WINDOW_SIDE).enumerate() {
            if !(APRON..APRON + down).contains(&y) {
                border.extend(row);
                continue;
            }
            samples.extend(&row[APRON..APRON + across]);
            border.extend(row[..APRON].iter().chain(&row[APRON + across..]));
        }

        let word =
            |flags: &[bool]| flags.iter().rfold(0, |word, &flag| word << 1 | u32::from(flag));
        let mut bits = Vec::new();
        if voids.contains(&true) {
            for row in voids.chunks_exact(WINDOW_SIDE).skip(APRON).take(down) {
                bits.extend(row[APRON..APRON + across].chunks(32).map(word));
            }
        }

        let heights = Heights::from_parts([across as u32, down as u32], cell_m, samples, bits);
        Self {
            node,
            heightfield: ResidentHeightfield::new(heights.expect("a tile overlaps the terrain")),
            border,
            normals: normals(window, cell_m),
            blocks,
            has_drift: drifts_m.iter().any(|&drift_m| drift_m > 0.0),
            drifts_m,
        }
    }

    /// Returns the top tile's ancestor `up` levels above it, made of every `2^up`-th of its
    /// samples. Call it only on the top tile.
    pub fn coarser(&self, extent: Extent, up: u32) -> Self {
        let heights = &self.heightfield.heights;
        let positions = |up: u32| {
            let line = move |at: usize| (at.saturating_sub(APRON) as u32) << up;
            (0..WINDOW_SIDE * WINDOW_SIDE)
                .map(move |at| [line(at % WINDOW_SIDE), line(at / WINDOW_SIDE)])
        };
        let window = |up| TileWindow(positions(up).map(|[x, y]| heights.at(x, y)).collect());
        let [last_x, last_y] = heights.last();
        let voids = positions(up).map(|[x, y]| heights.is_void(x.min(last_x), y.min(last_y)));

        let errors_m = window(0).errors_m(1 << up);
        let mut blocks = [BlockBounds::EMPTY; BLOCKS_PER_TILE];
        for block in self.blocks_in(self.node) {
            let above = (0..up).fold(block, |block, _| in_parent(self.node, block));
            let own = self.blocks[block];
            blocks[above].merge(BlockBounds { error_m: own.error_m + errors_m[block], ..own });
        }
        let node = Node { level: self.node.level + up, ..self.node };
        Self::from_filled(
            extent,
            node,
            &window(up),
            voids.collect(),
            blocks,
            [0.0; BLOCKS_PER_TILE],
        )
    }

    /// Returns the tile's mip level.
    #[inline]
    pub fn level(&self) -> u32 {
        self.node.level - HEIGHT_TILE_LEVEL
    }

    /// Returns the tile's samples, addressed by the terrain's columns and rows.
    #[inline]
    pub fn mip(&self) -> HeightMip<'_> {
        HeightMip {
            heights: &self.heightfield.heights,
            origin: self.node.origin(),
            level: self.level(),
        }
    }

    /// Returns the tile's largest error within a node, without anything learnt from finer tiles.
    pub fn error_m(&self, node: Node) -> f32 {
        self.blocks_in(node).map(|block| self.blocks[block].error_m).fold(0.0, f32::max)
    }

    /// Returns the request that loads one of the tile's children.
    pub fn child_request(&self, child: Node) -> TileRequest {
        let heights = &self.heightfield.heights;
        let [across, down] = heights.size().map(|side| side as usize);
        // Each row of the window is put together again from the pieces that it is stored in.
        let row = |y: usize| {
            let before = y.saturating_sub(APRON).min(down) * across;
            let border = &self.border[y * WINDOW_SIDE - before..];
            if !(APRON..APRON + down).contains(&y) {
                return [&border[..WINDOW_SIDE], &[], &[]];
            }
            [
                &border[..APRON],
                &heights.samples()[before..][..across],
                &border[APRON..WINDOW_SIDE - across],
            ]
        };
        let parent_voids = VoidMask { columns: across as u32, bits: heights.voids().to_vec() };
        TileRequest {
            node: child,
            coarser: Some(ParentQuadrant::new(child, row)),
            parent_voids,
            measure_errors: true,
        }
    }

    /// Returns the index of the block that contains the cell to the south-east of a sample.
    #[inline]
    pub(super) fn block_at(&self, sample: [u32; 2]) -> usize {
        let [x, y] =
            sample.map(|at| (at >> (self.level() + BLOCK_LEVEL)) as usize % BLOCKS_PER_SIDE);
        y * BLOCKS_PER_SIDE + x
    }

    /// Returns the indices of the blocks that overlap both a node and the terrain.
    #[inline]
    pub(super) fn blocks_in(&self, node: Node) -> impl Iterator<Item = usize> + use<> {
        let first = self.block_at(node.origin());
        let side = 1usize << node.level.saturating_sub(self.level() + BLOCK_LEVEL);
        let [across, down] =
            self.heightfield.heights.last().map(|cells| cells.div_ceil(1 << BLOCK_LEVEL) as usize);
        let west = first % BLOCKS_PER_SIDE;
        let north = first / BLOCKS_PER_SIDE;
        let row = move |y: usize| {
            y * BLOCKS_PER_SIDE + west..y * BLOCKS_PER_SIDE + (west + side).min(across)
        };
        (north..(north + side).min(down)).flat_map(row)
    }

    /// Returns the largest of `drifts_m` within a node.
    #[inline]
    pub(super) fn drift_m(&self, node: Node) -> f32 {
        if !self.has_drift {
            return 0.0;
        }
        self.blocks_in(node).map(|block| self.drifts_m[block]).fold(0.0, f32::max)
    }

    /// Returns bounds that enclose the tile's surface and its parent's, over a node of at least one
    /// of the tile's cells.
    #[inline]
    pub(super) fn slab(&self, node: Node) -> Slab {
        let within = (1 << (self.node.level - node.level)) - 1;
        let own =
            Node { level: node.level - self.level(), coords: node.coords.map(|at| at & within) };
        let slab = self.heightfield.slab(own);
        let drift_m = self.drift_m(node);
        let widened = |[low, high]: [f32; 2]| [low - drift_m, high + drift_m];
        Slab { range_m: widened(slab.range_m), planes_m: widened(slab.planes_m), ..slab }
    }

    /// Serialises the tile for [`Self::from_buffers`] in another instance of the same build.
    pub fn buffers(&self) -> Vec<Cow<'_, [u32]>> {
        let mut buffers = vec![
            vec![self.node.level, self.node.coords[0], self.node.coords[1]].into(),
            cast_slice(&self.border).into(),
            pod_collect_to_vec(&self.normals).into(),
            cast_slice(&self.blocks).into(),
            cast_slice(&self.drifts_m).into(),
        ];
        buffers.extend(self.heightfield.buffers());
        buffers
    }

    /// Consumes as many buffers as [`Self::buffers`] returned. Returns `None` if they are
    /// inconsistent.
    pub fn from_buffers(buffers: &mut dyn Iterator<Item = Vec<u32>>) -> Option<Self> {
        let [level, x, y] = buffers.next()?.try_into().ok()?;
        let border = cast_vec(buffers.next()?);
        let normals = pod_collect_to_vec(&buffers.next()?);
        let blocks = pod_collect_to_vec(&buffers.next()?).try_into().ok()?;
        let drifts_m: BlockGrid<f32> = cast_vec(buffers.next()?).try_into().ok()?;
        let node = Node { level, coords: [x, y] };
        let whole = ResidentHeightfield::from_buffers(buffers)?;
        let has_drift = drifts_m.iter().any(|&drift_m| drift_m > 0.0);
        Some(Self { node, heightfield: whole, border, normals, blocks, drifts_m, has_drift })
    }
}

/// Returns the maximum distance between two windows' samples in each block.
fn block_distances_m(window: &TileWindow, other: &TileWindow) -> BlockGrid<f32> {
    block_maxima(TILE_CELLS, |y, out| {
        let pairs = window.row(y)[APRON..].iter().zip(&other.row(y)[APRON..]);
        for (out, (own, other)) in out.iter_mut().zip(pairs) {
            *out = (own - other).abs();
        }
    })
}

/// Computes a tile's normal map from its window.
fn normals(window: &TileWindow, cell_m: [f64; 2]) -> Vec<u16> {
    let heights = Heights::new([WINDOW_SIDE as u32; 2], cell_m, window.0.clone());
    let heights = heights.expect("a window is a square");
    let mut normals = NormalEncoder::with_gain(&heights, NORMAL_GAIN);
    let mut row = Vec::new();
    let mut texels = Vec::with_capacity((TILE_CELLS + 1).pow(2) + 1);
    for y in APRON..=APRON + TILE_CELLS {
        normals.row(y as u32, &mut row);
        texels.extend(&row[APRON..=APRON + TILE_CELLS]);
    }
    texels.push(0);
    texels
}
