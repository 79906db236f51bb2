//! Runs one query of a finished bake again, to show why a target is visible or hidden.

use super::baked::Baked;
use super::options::Options;
use super::polygon::Polygon;
use super::polygon_scene::PolygonScene;
use super::query::{Query, QueryAnswer};
use super::subject::Subject;
use super::terrain_query::TerrainCellQuery;
use super::world_query::WorldCellQuery;
use glam::DVec3;
use serde::Serialize;

/// The reason that a target is or is not in a cell's visible set. Positions are in world metres.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "answer", rename_all = "lowercase")]
pub enum Explanation {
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
pub fn explain(baked: &Baked, subject: &Subject, cell: usize, target: usize) -> Explanation {
    let options = Options::default();
    let query = &mut Query::new(options.savings);
    let mut outlines = Vec::new();

    let answer = match (*subject, baked.ground()) {
        _ if cell >= baked.cell_count() || target >= baked.target_count() => QueryAnswer::Undecided,
        (Subject::Terrain { terrain, .. }, Some(cells)) => {
            let mut cell_query = TerrainCellQuery::new(terrain, cells);
            if cell_query.is_near(cell, target) {
                return Explanation::Near;
            }
            cell_query.sections = Some(Vec::new());
            let answer = cell_query.ask(query, cell, target);
            outlines.extend(cell_query.sections.into_iter().flatten());
            answer
        }
        (Subject::World(world), None) => {
            let polygon_scene = PolygonScene::new(world);
            let cell_query = WorldCellQuery::new(&polygon_scene, &options, baked.cell_bounds(cell));
            if cell_query.is_near(target) {
                return Explanation::Near;
            }
            let record = &mut |occluder: &Polygon| outlines.push(occluder.corners().to_vec());
            cell_query.ask(query, polygon_scene.polygons_of(target), None, record)
        }
        _ => QueryAnswer::Undecided,
    };

    match answer {
        QueryAnswer::Visible(ends) => Explanation::Visible { witness: ends.map(Into::into) },
        QueryAnswer::Hidden if !baked.sees(cell, target) => {
            let arrays = |outline: &Vec<DVec3>| outline.iter().map(DVec3::to_array).collect();
            let mut occluders: Vec<Vec<_>> = outlines.iter().map(arrays).collect();
            occluders.sort_by_cached_key(|outline| {
                Vec::from_iter(outline.as_flattened().iter().map(|coordinate| coordinate.to_bits()))
            });
            occluders.dedup();
            Explanation::Hidden { occluders }
        }
        QueryAnswer::Hidden | QueryAnswer::Undecided => Explanation::Undecided,
    }
}
