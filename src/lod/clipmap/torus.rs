//! Toroidal updates. A vertex's texel is its place modulo the ring's side, so when a ring moves,
//! what it keeps stays where it is, and what comes into it overwrites what has left.

use super::Rings;
use crate::lod::grid;
use crate::terrain::tiles::CELLS;
use crate::terrain::{Area, Terrain};

/// Knows what the texture of each level holds.
#[derive(Default)]
pub struct Torus {
    /// The stamp and the side of the rings that were last followed.
    made_for: (u64, u32),
    held: Vec<Option<Area>>,
    scratch: Vec<[f32; 2]>,
}

/// A rectangle to write into a level's texture.
pub struct Strip<'a> {
    pub level: u32,
    pub corner: [u32; 2],
    pub size: [u32; 2],
    /// Row after row: a height, and that of the next level's surface there.
    pub texels: &'a [[f32; 2]],
}

impl Torus {
    /// Gives `write` whatever these rings need and the textures lack.
    pub fn follow(&mut self, terrain: &Terrain, rings: &Rings, mut write: impl FnMut(Strip)) {
        let [finest, coarsest] = rings.levels;
        let side = rings.side();
        if self.made_for != (rings.stamp, side) {
            self.made_for = (rings.stamp, side);
            self.held.clear();
        }
        self.held.resize(coarsest as usize + 1, None);
        for level in finest..=coarsest {
            let Some(window) = rings.window(level) else { continue };
            let kept = self.held[level as usize].replace(window).and_then(|held| held.meet(window));
            for Area { min, max } in around(window, kept).flat_map(|strip| unwrapped(strip, side)) {
                self.scratch.clear();
                for y in min[1]..max[1] {
                    // A run of a row lies in one sheet.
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

/// The rest of a window: strips to the north, south, west and east of what is kept.
fn around(Area { min, max }: Area, kept: Option<Area>) -> impl Iterator<Item = Area> {
    let kept = kept.unwrap_or(Area { min, max: min });
    [
        Area { min, max: [max[0], kept.min[1]] },
        Area { min: [min[0], kept.max[1]], max },
        Area { min: [min[0], kept.min[1]], max: [kept.min[0], kept.max[1]] },
        Area { min: [kept.max[0], kept.min[1]], max: [max[0], kept.max[1]] },
    ]
    .into_iter()
}

/// A strip's parts that do not cross the texture's seams. An empty strip has none.
fn unwrapped(strip: Area, side: u32) -> impl Iterator<Item = Area> {
    [[0, 0], [1, 0], [0, 1], [1, 1]].into_iter().filter_map(move |lap: [u32; 2]| {
        let min = [0, 1].map(|axis| (strip.min[axis] / side + lap[axis]) * side);
        strip.meet(Area { min, max: min.map(|at| at + side) })
    })
}
