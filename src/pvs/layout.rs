//! Chooses the view cells for a subject.

use super::baked::PvsError;
use super::cells::{
    BLOCK_DEPTH, BakeTolerance, CellColumn, GridCells, NEAR_PLANE_REACH_M, TerrainViewCells,
};
use super::options::BakeOptions;
use super::polygon::{Bounds, bounds_of, intersects};
use super::polygon_scene::PolygonScene;
use crate::scene::World;
use crate::terrain::{Node, Terrain};
use glam::Vec3;

const DEFAULT_TERRAIN_CELLS: u32 = 16;
/// A cell sees all that its highest point does, and in a canyon that is far more than its lowest
/// point sees. Layers keep the two apart.
const DEFAULT_TERRAIN_LAYERS: u32 = 4;
const DEFAULT_TERRAIN_HEIGHT_M: f64 = 100.0;
const DEFAULT_WORLD_CELLS: u32 = 12;
/// The value of [`Tolerance::margin_per_m`]. It is half a pixel or more wherever the default error
/// is tolerated.
const MARGIN_PER_M: f64 = 0.001;

/// Returns a node's descendants of one level, in row-major order.
fn descendants(node: Node, level: u32) -> impl Iterator<Item = Node> {
    let depth = node.level - level;
    let [west, north] = node.coords.map(|coordinate| coordinate << depth);
    let position = move |index: u32| [west + index % (1 << depth), north + (index >> depth)];
    (0..1 << (2 * depth)).map(move |index| Node { level, coords: position(index) })
}

/// Lays out a column of view cells over each terrain node of one level.
pub fn terrain_cells(
    terrain: &Terrain,
    exaggeration: f64,
    options: &BakeOptions,
) -> TerrainViewCells {
    let extent = terrain.extent();
    let side =
        extent.last[0].max(extent.last[1]).div_ceil(options.cells.unwrap_or(DEFAULT_TERRAIN_CELLS));
    let level = side.next_power_of_two().ilog2().max(BLOCK_DEPTH);
    let tolerance =
        BakeTolerance { deviation_per_m: options.deviation_per_m, margin_per_m: MARGIN_PER_M };
    let layers = options.layers.unwrap_or(DEFAULT_TERRAIN_LAYERS);
    let mut cells =
        TerrainViewCells { extent, exaggeration, level, layers, tolerance, columns: Vec::new() };

    let column = |node: Node| {
        let floor_m = (f64::from(terrain.slab(node).range_m[0]) * exaggeration) as f32;
        let mut column = CellColumn { floor_m: floor_m.next_down(), step_m: 0.0, ceilings: [0; _] };
        let above_m =
            options.height_m.unwrap_or(DEFAULT_TERRAIN_HEIGHT_M) - f64::from(column.floor_m);
        let ceiling_m = |node| f64::from(terrain.slab(node).range_m[1]) * exaggeration + above_m;
        column.step_m = ((ceiling_m(node) / f64::from(u8::MAX)) as f32).next_up();
        for (steps, block) in column.ceilings.iter_mut().zip(descendants(node, level - BLOCK_DEPTH))
        {
            if block.area().intersect(extent.area()).is_some() {
                *steps = (ceiling_m(block) / f64::from(column.step_m)).ceil() as u8;
            }
        }
        column
    };

    let [across, down] = cells.size();
    cells.columns = (0..(across * down) as usize).map(|index| column(cells.node(index))).collect();
    cells
}

/// Lays out a regular grid of view cells, and moves each plane of it into a wall or a floor if
/// there is one nearby.
pub fn grid_cells(
    world: &World,
    polygon_scene: &PolygonScene,
    options: &BakeOptions,
) -> Result<GridCells, PvsError> {
    let [min, mut max] =
        bounds_of(polygon_scene.polygons.iter().flat_map(|polygon| *polygon.bounds()));
    if polygon_scene.polygons.is_empty() || (max - min).max_element() > 1e9 {
        return Err(PvsError::Unbakeable("the scene has no triangles, or is absurdly large"));
    }

    // By default the cells reach twice as high as the scene's own flight does.
    let flight_height_m =
        world.flight.poses().iter().map(|pose| pose.position[1] - min.y).fold(0.0, f64::max);
    let default_height_m = if flight_height_m > 0.0 {
        (2.0 * flight_height_m).min(max.y - min.y)
    } else {
        max.y - min.y
    };
    max.y = min.y + options.height_m.unwrap_or(default_height_m);
    // Keep the cells above the ground: from under a one-sided ground, everything would be visible.
    let min = min + 2.0 * NEAR_PLANE_REACH_M;
    let sides_m =
        (max - 2.0 * NEAR_PLANE_REACH_M - min).max(glam::DVec3::splat(NEAR_PLANE_REACH_M));

    let pitch_m =
        sides_m.x.max(sides_m.z) / f64::from(options.cells.unwrap_or(DEFAULT_WORLD_CELLS));
    let cut_planes = [0, 1, 2].map(|axis| {
        let count = match axis {
            1 => options.layers.unwrap_or(1),
            _ => (sides_m[axis] / pitch_m).round().max(1.0) as u32,
        };
        let pitch_m = sides_m[axis] / f64::from(count);
        let walls = walls(&polygon_scene.blocks, axis, pitch_m / 4.0);
        let cut = |index: u32| {
            let even = min[axis] + f64::from(index) * pitch_m;
            let near = walls.iter().filter(|wall| (wall.middle_m - even).abs() < 0.4 * pitch_m);
            near.max_by(|a, b| a.area_m2.total_cmp(&b.area_m2)).map_or(even, |wall| wall.middle_m)
        };
        (0..=count).map(cut).collect()
    });

    let grown = |[min, max]: &Bounds| {
        [
            (min - NEAR_PLANE_REACH_M).as_vec3().map(f32::next_down),
            (max + NEAR_PLANE_REACH_M).as_vec3().map(f32::next_up),
        ]
    };
    let solids = polygon_scene.blocks.iter().map(grown).collect();
    let mut cells = GridCells { cut_planes, solids, solids_in: Vec::new() };
    let solids_in = |cell: usize| {
        let bounds = cells.bounds(cell);
        let solids = (0..).zip(&cells.solids);
        solids
            .filter(|(_, solid)| intersects(&solid.map(Vec3::as_dvec3), &bounds))
            .map(|(index, _)| index)
            .collect()
    };
    cells.solids_in = (0..cells.size().iter().product()).map(solids_in).collect();
    Ok(cells)
}

/// A plane through the middle of one or more thin solid blocks.
struct WallPlane {
    /// The plane's coordinate along the axis that it is perpendicular to.
    middle_m: f64,
    /// The total area of the blocks in the plane.
    area_m2: f64,
}

/// Returns the middle planes of the blocks that are thin along an axis, in ascending order.
fn walls(blocks: &[Bounds], axis: usize, max_thickness_m: f64) -> Vec<WallPlane> {
    let mut walls = Vec::new();
    for [min, max] in blocks {
        let size = max - min;
        if (2.0 * NEAR_PLANE_REACH_M..max_thickness_m).contains(&size[axis]) {
            let middle_m = min.midpoint(*max)[axis];
            walls.push(WallPlane { middle_m, area_m2: size.element_product() / size[axis] });
        }
    }
    walls.sort_by(|a, b| a.middle_m.total_cmp(&b.middle_m));

    let merge = |coplanar: &[WallPlane]| WallPlane {
        middle_m: coplanar[0].middle_m,
        area_m2: coplanar.iter().map(|wall| wall.area_m2).sum(),
    };
    walls.chunk_by(|a, b| a.middle_m == b.middle_m).map(merge).collect()
}
