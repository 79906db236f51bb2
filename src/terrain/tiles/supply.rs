//! How sheets are asked for, and what a streamed terrain starts from.

use super::{APRON, CELLS, HeightTile, Quarter, SIDE};
use crate::terrain::{Extent, Node};
use bytemuck::{cast_slice, pod_collect_to_vec};
use std::borrow::Cow;
use std::pin::Pin;
use std::sync::Arc;

/// Why a sheet could not be made, in words for the user.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct TileError(pub String);

/// A sheet on its way. Dropping it cancels the work.
pub type Delivery = Pin<Box<dyn Future<Output = Result<HeightTile, TileError>>>>;

/// Makes sheets away from the caller's thread: the shell's threads or workers.
pub trait TileLoader: Send + Sync {
    fn order(&self, order: Order) -> Delivery;
}

#[derive(Debug, Clone, PartialEq)]
pub struct Order {
    pub sheet: Node,
    /// The parent's samples there. The top sheet has none.
    pub coarser: Option<Quarter>,
    /// The parent's columns, and its bits for missing samples.
    pub(super) voids: (u32, Vec<u32>),
    /// Whether its errors matter. They can take longer to find than its samples.
    pub measured: bool,
}

impl Order {
    pub fn top(sheet: Node) -> Self {
        Self { sheet, coarser: None, voids: (0, Vec::new()), measured: true }
    }

    /// For each sample of the window, whether the parent's to its north-west is missing.
    pub(super) fn inherited_voids(&self) -> Vec<bool> {
        let columns = self.voids.0 as usize;
        let bits = &self.voids.1;
        let line = |axis: usize, at: usize| {
            (self.sheet.at[axis] as usize % 2 * CELLS + at.saturating_sub(APRON)) / 2
        };
        let is_void = |at: usize| {
            let x = line(0, at % SIDE).min(columns - 1);
            let y = line(1, at / SIDE);
            bits.get(y * columns.div_ceil(32) + x / 32)
                .is_some_and(|word| word >> (x % 32) & 1 == 1)
        };
        (0..SIDE * SIDE).map(is_void).collect()
    }

    /// For [`Self::from_words`] in another instance of the same build.
    pub fn words(&self) -> Vec<u32> {
        let Self { sheet: Node { level, at: [x, y] }, voids: (columns, ref bits), .. } = *self;
        let head = [level, x, y, self.measured.into(), columns, bits.len() as u32];
        let coarser = self.coarser.as_ref().map_or(&[][..], |coarser| cast_slice(&coarser.0));
        [&head, &bits[..], coarser].concat()
    }

    pub fn from_words(words: &[u32]) -> Option<Self> {
        let (&[level, x, y, measured, columns, count], rest) = words.split_first_chunk()?;
        let (bits, coarser) = rest.split_at_checked(count as usize)?;
        Some(Self {
            sheet: Node { level, at: [x, y] },
            coarser: (!coarser.is_empty()).then(|| Quarter(cast_slice(coarser).to_vec())),
            voids: (columns, bits.to_vec()),
            measured: measured == 1,
        })
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct TilesetInfo {
    pub extent: Extent,
    /// The most sheets to hold at once.
    pub capacity: u32,
    /// Whether errors are estimates, and not bounds.
    pub estimated: bool,
    /// How many of the finest lattices are invented.
    pub invented: u32,
    /// From the coarsest down to the one that the flight is over, each the parent of the next.
    pub sheets: Vec<Arc<HeightTile>>,
}

impl TilesetInfo {
    /// Flat buffers for [`Self::from_buffers`] in another instance of the same build.
    pub fn buffers(&self) -> Vec<Cow<'_, [u32]>> {
        let Self { extent: Extent { last: [x, y], cell_m }, capacity, invented, .. } = *self;
        let head = vec![x, y, capacity, self.estimated.into(), invented, self.sheets.len() as u32];
        let mut buffers = vec![head.into(), pod_collect_to_vec(&cell_m).into()];
        buffers.extend(self.sheets.iter().flat_map(|sheet| sheet.buffers()));
        buffers
    }

    pub fn from_buffers(buffers: Vec<Vec<u32>>) -> Option<Self> {
        let buffers = &mut buffers.into_iter();
        let [x, y, capacity, estimated, invented, count] = buffers.next()?.try_into().ok()?;
        let cell_m = pod_collect_to_vec(&buffers.next()?).try_into().ok()?;
        let sheets = (0..count).map(|_| HeightTile::from_buffers(buffers).map(Arc::new));
        Some(Self {
            extent: Extent { last: [x, y], cell_m },
            capacity,
            estimated: estimated == 1,
            invented,
            sheets: sheets.collect::<Option<_>>()?,
        })
    }
}
