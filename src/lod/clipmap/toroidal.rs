//! Toroidal updates of a clipmap's height textures. A vertex's texel is its position modulo the
//! ring's side, so when a ring moves, what it keeps stays where it is, and what enters it
//! overwrites what has left.

use crate::lod::{ClipmapRings, grid};
use crate::terrain::tiles::TILE_CELLS;
use crate::terrain::{CellRect, Terrain};

/// Tracks what each level's texture holds, in order to upload only what is new.
#[derive(Default)]
pub struct ToroidalUpdater {
    /// The stamp of the rings that the textures were last updated for.
    stamp: u64,
    /// The side of those rings, in vertices.
    side: u32,
    /// For each level, the vertices that its texture holds.
    windows: Vec<Option<CellRect>>,
    scratch: Vec<[f32; 2]>,
}

/// A rectangle of texels to write into one level's texture.
pub struct ClipmapStrip<'a> {
    pub level: u32,
    /// The texel at its north-west corner.
    pub corner: [u32; 2],
    pub size: [u32; 2],
    /// The texels row by row. Each is a height, and the height of the next coarser level's surface
    /// there.
    pub texels: &'a [[f32; 2]],
}

impl ToroidalUpdater {
    /// Calls `write` with every strip that these rings need and the textures lack.
    pub fn update(
        &mut self,
        terrain: &Terrain,
        rings: &ClipmapRings,
        mut write: impl FnMut(ClipmapStrip),
    ) {
        let [finest, coarsest] = rings.levels;
        let side = rings.side();
        if self.stamp != rings.stamp || self.side != side {
            self.stamp = rings.stamp;
            self.side = side;
            self.windows.clear();
        }
        self.windows.resize(coarsest as usize + 1, None);

        for level in finest..=coarsest {
            let Some(window) = rings.window(level) else { continue };
            let kept = self.windows[level as usize]
                .replace(window)
                .and_then(|previous| previous.intersect(window));
            for CellRect { min, max } in
                new_strips(window, kept).flat_map(|strip| split_at_wrap(strip, side))
            {
                self.scratch.clear();
                for y in min[1]..max[1] {
                    // Each run of a row lies in one height tile.
                    for west in
                        (min[0] / TILE_CELLS as u32 * TILE_CELLS as u32..max[0]).step_by(TILE_CELLS)
                    {
                        let levels = terrain.mips(level, [west << level, y << level]);
                        let run = west.max(min[0])..(west + TILE_CELLS as u32).min(max[0]);
                        self.scratch.extend(run.map(|x| [x << level, y << level]).map(|sample| {
                            [levels.own.at(sample), grid::coarser_m(&levels, sample, level as u8)]
                        }));
                    }
                }
                let corner = min.map(|at| at % side);
                let size = [max[0] - min[0], max[1] - min[1]];
                write(ClipmapStrip { level, corner, size, texels: &self.scratch });
            }
        }
    }
}

/// Returns the rest of a window: the strips to the north, south, west and east of what is kept.
fn new_strips(
    CellRect { min, max }: CellRect,
    kept: Option<CellRect>,
) -> impl Iterator<Item = CellRect> {
    let kept = kept.unwrap_or(CellRect { min, max: min });
    [
        CellRect { min, max: [max[0], kept.min[1]] },
        CellRect { min: [min[0], kept.max[1]], max },
        CellRect { min: [min[0], kept.min[1]], max: [kept.min[0], kept.max[1]] },
        CellRect { min: [kept.max[0], kept.min[1]], max: [max[0], kept.max[1]] },
    ]
    .into_iter()
}

/// Splits a strip where the texture wraps around. An empty strip has no parts.
fn split_at_wrap(strip: CellRect, side: u32) -> impl Iterator<Item = CellRect> {
    [[0, 0], [1, 0], [0, 1], [1, 1]].into_iter().filter_map(move |lap: [u32; 2]| {
        let min = [0, 1].map(|axis| (strip.min[axis] / side + lap[axis]) * side);
        strip.intersect(CellRect { min, max: min.map(|at| at + side) })
    })
}
