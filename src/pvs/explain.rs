//! Runs one query of a finished bake again, to show why a target is visible or hidden.

use super::baked::BakedPvs;
use super::options::BakeOptions;
use super::polygon::ConvexPolygon;
use super::polygon_scene::PolygonScene;
use super::query::{QueryAnswer, VisibilityQuery};
use super::subject::BakeSubject;
use super::terrain_query::TerrainCellQuery;
use super::world_query::WorldCellQuery;
use glam::DVec3;
use serde::Serialize;

/// The reason that a target is or is not in a cell's visible set. Positions are in world metres.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "answer", rename_all = "lowercase")]
pub enum VisibilityExplanation {
    /// The object intersects the cell, or the terrain node is the one under the cell or next to it.
    Near,
    /// The witness is an unblocked segment from the cell to the target. On terrain it ends above
    /// the target, by as much as the bake tolerates.
    Visible { witness: [[f64; 3]; 2] },
    /// The occluders are planar outlines that together block every line. On terrain they are
    /// vertical sections of the ground.
    Hidden { occluders: Vec<Vec<[f64; 3]>> },
    /// The query was undecided, or the cell or target is not part of the bake.
    Undecided,
}

/// Runs the query between one cell and one target again. The subject must have passed
/// [`Baked::check`].
pub fn explain(
    baked: &BakedPvs,
    subject: &BakeSubject,
    cell: usize,
    target: usize,
) -> VisibilityExplanation {
    let options = BakeOptions::default();
    let query = &mut VisibilityQuery::new(options.savings);
    let mut outlines = Vec::new();

    let answer = match (*subject, baked.terrain_cells()) {
        _ if cell >= baked.cell_count() || target >= baked.target_count() => QueryAnswer::Undecided,
        (BakeSubject::Terrain { terrain, .. }, Some(cells)) => {
            let mut cell_query = TerrainCellQuery::new(terrain, cells);
            if cell_query.is_near(cell, target) {
                return VisibilityExplanation::Near;
            }
            cell_query.sections = Some(Vec::new());
            let answer = cell_query.ask(query, cell, target);
            outlines.extend(cell_query.sections.into_iter().flatten());
            answer
        }
        (BakeSubject::World(world), None) => {
            let polygon_scene = PolygonScene::new(world);
            let cell_query = WorldCellQuery::new(&polygon_scene, &options, baked.cell_bounds(cell));
            if cell_query.is_near(target) {
                return VisibilityExplanation::Near;
            }
            let record = &mut |occluder: &ConvexPolygon| outlines.push(occluder.corners().to_vec());
            cell_query.ask(query, polygon_scene.polygons_of(target), None, record)
        }
        _ => QueryAnswer::Undecided,
    };

    match answer {
        QueryAnswer::Visible(ends) => {
            VisibilityExplanation::Visible { witness: ends.map(Into::into) }
        }
        QueryAnswer::Hidden if !baked.is_visible(cell, target) => {
            let arrays = |outline: &Vec<DVec3>| outline.iter().map(DVec3::to_array).collect();
            let mut occluders: Vec<Vec<_>> = outlines.iter().map(arrays).collect();
            occluders.sort_by_cached_key(|outline| {
                Vec::from_iter(outline.as_flattened().iter().map(|coordinate| coordinate.to_bits()))
            });
            occluders.dedup();
            VisibilityExplanation::Hidden { occluders }
        }
        QueryAnswer::Hidden | QueryAnswer::Undecided => VisibilityExplanation::Undecided,
    }
}
