//! Toroidal updates of a clipmap's height textures. A vertex's texel is its position modulo the
//! ring's side, so when a ring moves, what it keeps stays where it is, and what enters it
//! overwrites what has left.

use crate::lod::{Rings, grid};
use crate::terrain::tiles::CELLS;
use crate::terrain::{Area, Terrain};

/// Tracks what each level's texture holds, in order to upload only what is new.
#[derive(Default)]
pub struct Torus {
    /// The stamp of the rings that the textures were last updated for.
    stamp: u64,
    /// The side of those rings, in vertices.
    side: u32,
    /// For each level, the vertices that its texture holds.
    windows: Vec<Option<Area>>,
    scratch: Vec<[f32; 2]>,
}

/// A rectangle of texels to write into one level's texture.
pub struct Strip<'a> {
    pub level: u32,
    /// The texel at its north-west corner.
    pub corner: [u32; 2],
    pub size: [u32; 2],
    /// The texels row by row. Each is a height, and the height of the next coarser level's surface
    /// there.
    pub texels: &'a [[f32; 2]],
}

impl Torus {
    /// Calls `write` with every strip that these rings need and the textures lack.
    pub fn follow(&mut self, terrain: &Terrain, rings: &Rings, mut write: impl FnMut(Strip)) {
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
                .and_then(|previous| previous.meet(window));
            for Area { min, max } in
                new_strips(window, kept).flat_map(|strip| split_at_wrap(strip, side))
            {
                self.scratch.clear();
                for y in min[1]..max[1] {
                    // Each run of a row lies in one height tile.
                    for west in (min[0] / CELLS as u32 * CELLS as u32..max[0]).step_by(CELLS) {
                        let levels = terrain.levels(level, [west << level, y << level]);
                        let run = west.max(min[0])..(west + CELLS as u32).min(max[0]);
                        self.scratch.extend(run.map(|x| [x << level, y << level]).map(|sample| {
                            [levels.own.at(sample), grid::coarser_m(&levels, sample, level as u8)]
                        }));
                    }
                }
                let corner = min.map(|at| at % side);
                let size = [max[0] - min[0], max[1] - min[1]];
                write(Strip { level, corner, size, texels: &self.scratch });
            }
        }
    }
}

/// Returns the rest of a window: the strips to the north, south, west and east of what is kept.
fn new_strips(Area { min, max }: Area, kept: Option<Area>) -> impl Iterator<Item = Area> {
    let kept = kept.unwrap_or(Area { min, max: min });
    [
        Area { min, max: [max[0], kept.min[1]] },
        Area { min: [min[0], kept.max[1]], max },
        Area { min: [min[0], kept.min[1]], max: [kept.min[0], kept.max[1]] },
        Area { min: [kept.max[0], kept.min[1]], max: [max[0], kept.max[1]] },
    ]
    .into_iter()
}

/// Splits a strip where the texture wraps around. An empty strip has no parts.
fn split_at_wrap(strip: Area, side: u32) -> impl Iterator<Item = Area> {
    [[0, 0], [1, 0], [0, 1], [1, 1]].into_iter().filter_map(move |lap: [u32; 2]| {
        let min = [0, 1].map(|axis| (strip.min[axis] / side + lap[axis]) * side);
        strip.meet(Area { min, max: min.map(|at| at + side) })
    })
}
