//! The truth of a terrain, whole or streamed.
//!
//! A streamed terrain's samples are never all at hand. Errors are judged against its finest sheets,
//! fetched for the purpose wherever pixels fall. Rays are cast against the sheets that are held,
//! which are nowhere coarser than what is drawn, with twice the leeway.

use super::lens::Lens;
use super::truth::{Probe, Pyramid, Side, Truth};
use crate::engine::EngineError;
use crate::lab::LabError;
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, HeightTile, Order, TileError};
use crate::terrain::{Node, Terrain, TileCache};
use futures_util::future::try_join_all;
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The pyramids of one terrain, kept from frame to frame.
#[derive(Default)]
pub struct Survey {
    whole: Option<Pyramid>,
    sheets: FxHashMap<Node, Pyramid>,
}

impl Survey {
    pub fn ground<'a>(&'a mut self, terrain: &'a Terrain, exaggeration: f64) -> Ground<'a> {
        let Some(sheets) = terrain.sheets() else {
            let pyramid = self.whole.get_or_insert_with(|| Pyramid::new(terrain.heights()));
            return Ground::Whole(Truth::new(terrain.heights(), pyramid, exaggeration));
        };
        self.sheets.retain(|&node, _| sheets.get(node).is_some());
        for sheet in sheets.iter() {
            self.sheets.entry(sheet.node).or_insert_with(|| Pyramid::new(&sheet.whole.heights));
        }
        let truth = |sheet: &'a Arc<HeightTile>| {
            (sheet.node, of_sheet(terrain, sheet, &self.sheets[&sheet.node], exaggeration))
        };
        Ground::TileCache(terrain, sheets.iter().map(truth).collect())
    }
}

pub fn of_sheet<'a>(
    terrain: &Terrain,
    sheet: &'a HeightTile,
    pyramid: &'a Pyramid,
    exaggeration: f64,
) -> Truth<'a> {
    Truth::new(&sheet.whole.heights, pyramid, exaggeration)
        .at(place_m(terrain, sheet.node.origin()))
}

fn place_m(terrain: &Terrain, [column, row]: [u32; 2]) -> DVec3 {
    let [east_m, south_m] = terrain.extent().cell_m;
    DVec3::new(f64::from(column) * east_m, 0.0, f64::from(row) * south_m)
}

pub enum Ground<'a> {
    Whole(Truth<'a>),
    TileCache(&'a Terrain, FxHashMap<Node, Truth<'a>>),
}

impl Ground<'_> {
    /// See [`Truth::reaches`].
    pub fn reaches(&self, lens: &Lens, probe: &Probe, side: Side) -> bool {
        match self {
            Self::Whole(truth) => truth.reaches(lens, probe, side),
            Self::TileCache(terrain, truths) => {
                let probe = Probe { leeway: 2.0 * probe.leeway, ..*probe };
                let top = terrain.root(0);
                Self::within(terrain, truths, (top, &truths[&top]), (lens, &probe, side))
            }
        }
    }

    /// Over a node, whose sheet is used if it is held, and otherwise `coarser`.
    fn within(
        terrain: &Terrain,
        truths: &FxHashMap<Node, Truth>,
        (node, coarser): (Node, &Truth),
        (lens, probe, side): (&Lens, &Probe, Side),
    ) -> bool {
        let Some(area) = node.area().meet(terrain.extent().area()) else { return false };
        let [near, far] =
            [area.min, area.max].map(|corner| (place_m(terrain, corner) - lens.eye) / probe.ray);
        let enter = near.min(far);
        let leave = near.max(far);
        let start_m = enter.x.max(enter.z).max(probe.start_m);
        let end_m = leave.x.min(leave.z).min(probe.end_m);
        if start_m >= end_m {
            return false;
        }
        let probe = &Probe { start_m, end_m, ..*probe };
        match truths.get(&node) {
            Some(own) if node.level > HEIGHT_TILE_LEVEL => (0..4).any(|quadrant| {
                Self::within(terrain, truths, (node.child(quadrant), own), (lens, probe, side))
            }),
            own => own.unwrap_or(coarser).reaches(lens, probe, side),
        }
    }
}

/// Gives `visit` each of the finest sheets in `wanted`, fetching those that are not held.
pub async fn visit_finest(
    sheets: &TileCache,
    wanted: &[Node],
    visit: &mut impl AsyncFnMut(&HeightTile) -> Result<(), LabError>,
) -> Result<(), LabError> {
    /// How many sheets' children are ordered at a time.
    const TOGETHER: usize = 4;
    let mut on_the_way: FxHashSet<Node> = FxHashSet::default();
    for &node in wanted {
        on_the_way.extend(std::iter::successors(Some(node), |node| {
            (node.level < sheets.top().level).then(|| node.parent())
        }));
    }
    // Depth first, so that few are in memory at once.
    let mut stack: Vec<Arc<HeightTile>> = sheets.get(sheets.top()).cloned().into_iter().collect();
    while !stack.is_empty() {
        let mut children = Vec::new();
        for sheet in stack.split_off(stack.len().saturating_sub(TOGETHER)) {
            if sheet.level() == 0 {
                visit(&sheet).await?;
                continue;
            }
            let needed = (0..4)
                .map(|quadrant| sheet.node.child(quadrant))
                .filter(|child| on_the_way.contains(child));
            children.extend(needed.map(|child| fetch(sheets, sheet.order(child))));
        }
        stack.extend(try_join_all(children).await.map_err(EngineError::from)?);
    }
    Ok(())
}

async fn fetch(sheets: &TileCache, mut order: Order) -> Result<Arc<HeightTile>, TileError> {
    if let Some(held) = sheets.get(order.sheet) {
        return Ok(held.clone());
    }
    order.measured = false;
    sheets.supplier().order(order).await.map(Arc::new)
}
