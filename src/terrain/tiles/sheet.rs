//! One sheet, ready to be drawn from.

use super::measures::{block_maxima, in_parent};
use super::{
    ACROSS, APRON, BLOCK_LEVEL, Block, Blocks, CELLS, HEIGHT_TILE_LEVEL, Order, Quarter, SIDE,
    Window,
};
use crate::terrain::normals::Normals;
use crate::terrain::{Extent, HeightMip, Heights, Node, Slab, Whole};
use bytemuck::{cast_slice, cast_vec, pod_collect_to_vec};
use std::borrow::Cow;

/// See [`crate::terrain::normals`]. All sheets share one gain, so it cannot follow the terrain.
pub const NORMAL_GAIN: f32 = 2.0;

/// What a source knows of a sheet.
pub struct Draft {
    pub window: Window,
    /// `None` if nothing is known of the finer samples, whose range and error are then estimated.
    pub blocks: Option<Blocks>,
    /// How much further from it the true surface may be, where finer samples will be invented.
    pub finer_m: f32,
}

impl Draft {
    pub fn new(blocks: Option<Blocks>, window: Window) -> Self {
        Self { window, blocks, finer_m: 0.0 }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct HeightTile {
    pub node: Node,
    /// Its samples as a small terrain of their own, as far as it is on the terrain.
    pub whole: Whole,
    /// The rest of its window, row after row.
    around: Vec<f32>,
    /// `CELLS + 1` rows of as many texels, and one more to fill a word.
    pub normals: Vec<u16>,
    pub(super) blocks: Blocks,
    /// How far each block is from the parent's surface, where the errors may not say; else zero.
    pub(super) drifts_m: Blocks<f32>,
    drifts: bool,
}

impl HeightTile {
    /// What one takes on the CPU: four bytes a sample, two of normal, and one for all the rest.
    pub const BYTES: usize = 7 * (CELLS + 1).pow(2);

    /// The data's own lattice is that of `invented_levels`.
    pub fn new(extent: Extent, invented_levels: u32, order: &Order, draft: Draft) -> Self {
        let Draft { mut window, blocks: given, finer_m } = draft;
        let gaps = window.gaps();
        let mut voids = window.0.iter().map(|at| at.is_nan()).collect();
        // Invented samples are missing where the parent's are.
        if order.sheet.level - HEIGHT_TILE_LEVEL < invented_levels {
            voids = order.inherited_voids();
        }
        let coarser = order.coarser.as_ref().map(Quarter::flat);
        window.fill(coarser.as_ref());
        let apart_m = coarser.map_or([0.0; ACROSS * ACROSS], |coarser| {
            block_maxima(CELLS, |y, out| {
                let pairs = window.row(y)[APRON..].iter().zip(&coarser.row(y)[APRON..]);
                out.iter_mut()
                    .zip(pairs)
                    .for_each(|(out, (own, under))| *out = (own - under).abs());
            })
        });
        let loose = |at: usize| given.is_none() || gaps[at];
        let drifts_m: Blocks<f32> =
            std::array::from_fn(|at| if loose(at) { apart_m[at] } else { 0.0 });

        let finest = order.sheet.level - HEIGHT_TILE_LEVEL <= invented_levels;
        // The step to the next lattice is a fair guess at the way down to the finest.
        let guesses_m = (given.is_none() && !finest).then(|| window.errors_m(2));
        let mut blocks = window.ranges();
        for (at, block) in blocks.iter_mut().enumerate() {
            let own = *block;
            block.join(Block { error_m: 0.0, ..own.widened(drifts_m[at]) });
            block.join(own.widened(guesses_m.map_or(0.0, |guesses_m| guesses_m[at])));
            let Some(true_block @ Block { range_m: [low, high], .. }) = given.map(|all| all[at])
            else {
                continue;
            };
            block.join(true_block);
            // No error was measured against a filled vertex, so there it is the worst possible.
            if gaps[at] && !finest && low <= high {
                block.error_m = block.error_m.max(high - own.range_m[0]).max(own.range_m[1] - low);
            }
        }
        let blocks = blocks.map(|block| block.widened(finer_m));
        Self::of_filled(extent, order.sheet, &window, voids, blocks, drifts_m)
    }

    fn of_filled(
        extent: Extent,
        node: Node,
        window: &Window,
        voids: Vec<bool>,
        blocks: Blocks,
        drifts_m: Blocks<f32>,
    ) -> Self {
        let level = node.level - HEIGHT_TILE_LEVEL;
        let cell_m = extent.cell_m.map(|side| side * f64::from(1u32 << level));
        // A grid has an even number of cells, so it may reach that far past the terrain.
        let [across, down] = [0, 1].map(|axis| {
            let cells = 2 * (extent.last[axis] - node.origin()[axis]).div_ceil(2 << level);
            (cells as usize).min(CELLS) + 1
        });
        let mut samples = Vec::with_capacity(across * down);
        let mut around = Vec::new();
        let any_void = voids.contains(&true);
        for (y, row) in window.0.chunks_exact(SIDE).enumerate() {
            if !(APRON..APRON + down).contains(&y) {
                around.extend(row);
                continue;
            }
            samples.extend(&row[APRON..APRON + across]);
            around.extend(row[..APRON].iter().chain(&row[APRON + across..]));
        }
        let word =
            |flags: &[bool]| flags.iter().rfold(0, |word, &flag| word << 1 | u32::from(flag));
        let rows = voids.chunks_exact(SIDE).skip(APRON).take(down).filter(|_| any_void);
        let bits = rows.flat_map(|row| row[APRON..APRON + across].chunks(32).map(word)).collect();
        let heights = Heights::from_parts([across as u32, down as u32], cell_m, samples, bits);
        Self {
            node,
            whole: Whole::new(heights.expect("a sheet touches the terrain")),
            around,
            normals: normals(window, cell_m),
            blocks,
            drifts: drifts_m.iter().any(|&drift_m| drift_m > 0.0),
            drifts_m,
        }
    }

    /// For the top sheet: the one `up` levels above it, with every `2^up`-th of its samples.
    pub fn coarser(&self, extent: Extent, up: u32) -> Self {
        let heights = &self.whole.heights;
        let places = |up: u32| {
            let line = move |at: usize| (at.saturating_sub(APRON) as u32) << up;
            (0..SIDE * SIDE).map(move |at| [line(at % SIDE), line(at / SIDE)])
        };
        let window = |up| Window(places(up).map(|[x, y]| heights.at(x, y)).collect());
        let [last_x, last_y] = heights.last();
        let voids = places(up).map(|[x, y]| heights.is_void(x.min(last_x), y.min(last_y)));
        let errors_m = window(0).errors_m(1 << up);
        let mut blocks = [Block::EMPTY; ACROSS * ACROSS];
        for block in self.blocks_in(self.node) {
            let above = (0..up).fold(block, |block, _| in_parent(self.node, block));
            let own = self.blocks[block];
            blocks[above].join(Block { error_m: own.error_m + errors_m[block], ..own });
        }
        let node = Node { level: self.node.level + up, ..self.node };
        Self::of_filled(extent, node, &window(up), voids.collect(), blocks, [0.0; ACROSS * ACROSS])
    }

    /// That of its lattice.
    #[inline]
    pub fn level(&self) -> u32 {
        self.node.level - HEIGHT_TILE_LEVEL
    }

    #[inline]
    pub fn lattice(&self) -> HeightMip<'_> {
        HeightMip { heights: &self.whole.heights, origin: self.node.origin(), level: self.level() }
    }

    /// The largest error that it came with, within a node.
    pub fn error_m(&self, node: Node) -> f32 {
        self.blocks_in(node).map(|block| self.blocks[block].error_m).fold(0.0, f32::max)
    }

    /// What a supplier needs to make one of its children.
    pub fn order(&self, child: Node) -> Order {
        let heights = &self.whole.heights;
        let [across, down] = heights.size().map(|side| side as usize);
        let row = |y: usize| {
            let before = y.saturating_sub(APRON).min(down) * across;
            let around = &self.around[y * SIDE - before..];
            match (APRON..APRON + down).contains(&y) {
                true => [
                    &around[..APRON],
                    &heights.samples()[before..][..across],
                    &around[APRON..SIDE - across],
                ],
                false => [&around[..SIDE], &[], &[]],
            }
        };
        let voids = (across as u32, heights.voids().to_vec());
        Order { sheet: child, coarser: Some(Quarter::new(child, row)), voids, measured: true }
    }

    /// The block with the cell to the south-east of a sample.
    #[inline]
    pub(super) fn block_at(&self, sample: [u32; 2]) -> usize {
        let [x, y] = sample.map(|at| (at >> (self.level() + BLOCK_LEVEL)) as usize % ACROSS);
        y * ACROSS + x
    }

    /// Its blocks on the terrain that a node touches.
    #[inline]
    pub(super) fn blocks_in(&self, node: Node) -> impl Iterator<Item = usize> + use<> {
        let first = self.block_at(node.origin());
        let side = 1usize << node.level.saturating_sub(self.level() + BLOCK_LEVEL);
        let [across, down] =
            self.whole.heights.last().map(|cells| cells.div_ceil(1 << BLOCK_LEVEL) as usize);
        let west = first % ACROSS;
        let north = first / ACROSS;
        let row = move |y: usize| y * ACROSS + west..y * ACROSS + (west + side).min(across);
        (north..(north + side).min(down)).flat_map(row)
    }

    #[inline]
    pub(super) fn drift_m(&self, node: Node) -> f32 {
        match self.drifts {
            true => self.blocks_in(node).map(|block| self.drifts_m[block]).fold(0.0, f32::max),
            false => 0.0,
        }
    }

    /// Around its lattice and the parent's, over a node of at least one of its cells.
    #[inline]
    pub(super) fn slab(&self, node: Node) -> Slab {
        let within = (1 << (self.node.level - node.level)) - 1;
        let own = Node { level: node.level - self.level(), at: node.at.map(|at| at & within) };
        let slab = self.whole.slab(own);
        let drift_m = self.drift_m(node);
        let widened = |[low, high]: [f32; 2]| [low - drift_m, high + drift_m];
        Slab { range_m: widened(slab.range_m), planes_m: widened(slab.planes_m), ..slab }
    }

    /// Flat buffers for [`Self::from_buffers`] in another instance of the same build.
    pub fn buffers(&self) -> Vec<Cow<'_, [u32]>> {
        let mut buffers = vec![
            vec![self.node.level, self.node.at[0], self.node.at[1]].into(),
            cast_slice(&self.around).into(),
            pod_collect_to_vec(&self.normals).into(),
            cast_slice(&self.blocks).into(),
            cast_slice(&self.drifts_m).into(),
        ];
        buffers.extend(self.whole.buffers());
        buffers
    }

    pub fn from_buffers(buffers: &mut dyn Iterator<Item = Vec<u32>>) -> Option<Self> {
        let [level, x, y] = buffers.next()?.try_into().ok()?;
        let around = cast_vec(buffers.next()?);
        let normals = pod_collect_to_vec(&buffers.next()?);
        let blocks = pod_collect_to_vec(&buffers.next()?).try_into().ok()?;
        let drifts_m: Blocks<f32> = cast_vec(buffers.next()?).try_into().ok()?;
        let node = Node { level, at: [x, y] };
        let whole = Whole::from_buffers(buffers)?;
        let drifts = drifts_m.iter().any(|&drift_m| drift_m > 0.0);
        Some(Self { node, whole, around, normals, blocks, drifts_m, drifts })
    }
}

fn normals(window: &Window, cell_m: [f64; 2]) -> Vec<u16> {
    let heights = Heights::new([SIDE as u32; 2], cell_m, window.0.clone());
    let heights = heights.expect("a window is a square");
    let mut normals = Normals::with_gain(&heights, NORMAL_GAIN);
    let mut row = Vec::new();
    let mut texels = Vec::with_capacity((CELLS + 1).pow(2) + 1);
    for y in APRON..=APRON + CELLS {
        normals.row(y as u32, &mut row);
        texels.extend(&row[APRON..=APRON + CELLS]);
    }
    texels.push(0);
    texels
}
