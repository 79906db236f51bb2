//! Chooses the view cells for a subject.

use super::baked::PvsError;
use super::cells::{BLOCK_DEPTH, Boxes, Column, Ground, REACH_M, Tolerance};
use super::polygon::{Bounds, bounds_of, meet};
use super::scenery::Scenery;
use super::{Options, relief};
use crate::scene::World;
use crate::terrain::{Node, Terrain};
use glam::Vec3;

const TERRAIN_CELLS: u32 = 16;
/// A cell sees all that its highest ground does, and in a canyon that is far more than its lowest.
const TERRAIN_LAYERS: u32 = 4;
const TERRAIN_HEIGHT_M: f64 = 100.0;
const WORLD_CELLS: u32 = 12;
/// Half a pixel or more wherever the default error is tolerated.
const MARGIN_PER_M: f64 = 0.001;

pub fn ground(terrain: &Terrain, exaggeration: f64, options: &Options) -> Ground {
    let extent = terrain.extent();
    let side = extent.last[0].max(extent.last[1]).div_ceil(options.cells.unwrap_or(TERRAIN_CELLS));
    let level = side.next_power_of_two().ilog2().max(BLOCK_DEPTH);
    let tolerance =
        Tolerance { deviation_per_m: options.deviation_per_m, margin_per_m: MARGIN_PER_M };
    let layers = options.layers.unwrap_or(TERRAIN_LAYERS);
    let mut ground = Ground { extent, exaggeration, level, layers, tolerance, columns: Vec::new() };
    let column = |node: Node| {
        let floor_m = (f64::from(terrain.slab(node).range_m[0]) * exaggeration) as f32;
        let mut column = Column { floor_m: floor_m.next_down(), step_m: 0.0, ceilings: [0; _] };
        let above_m = options.height_m.unwrap_or(TERRAIN_HEIGHT_M) - f64::from(column.floor_m);
        let ceiling_m = |node| f64::from(terrain.slab(node).range_m[1]) * exaggeration + above_m;
        column.step_m = ((ceiling_m(node) / f64::from(u8::MAX)) as f32).next_up();
        for (steps, block) in
            column.ceilings.iter_mut().zip(relief::within(node, level - BLOCK_DEPTH))
        {
            if block.area().meet(extent.area()).is_some() {
                *steps = (ceiling_m(block) / f64::from(column.step_m)).ceil() as u8;
            }
        }
        column
    };
    let [across, down] = ground.size();
    ground.columns = (0..(across * down) as usize).map(|at| column(ground.node(at))).collect();
    ground
}

/// An even grid, with each plane moved into a wall or a floor if there is one near it.
pub fn boxes(world: &World, scenery: &Scenery, options: &Options) -> Result<Boxes, PvsError> {
    let [min, mut max] = bounds_of(scenery.polygons.iter().flat_map(|it| *it.bounds()));
    if scenery.polygons.is_empty() || (max - min).max_element() > 1e9 {
        return Err(PvsError::Unbakeable("the scene has no triangles, or is absurdly large"));
    }
    // Without a height, twice as far up as the scene's own flight goes.
    let flown_m =
        world.flight.poses().iter().map(|pose| pose.position[1] - min.y).fold(0.0, f64::max);
    let usual_m = if flown_m > 0.0 { (2.0 * flown_m).min(max.y - min.y) } else { max.y - min.y };
    max.y = min.y + options.height_m.unwrap_or(usual_m);
    // From under a ground of one side, everything would show.
    let min = min + 2.0 * REACH_M;
    let sides_m = (max - 2.0 * REACH_M - min).max(glam::DVec3::splat(REACH_M));
    let pitch_m = sides_m.x.max(sides_m.z) / f64::from(options.cells.unwrap_or(WORLD_CELLS));
    let cuts = [0, 1, 2].map(|axis| {
        let count = match axis {
            1 => options.layers.unwrap_or(1),
            _ => (sides_m[axis] / pitch_m).round().max(1.0) as u32,
        };
        let pitch_m = sides_m[axis] / f64::from(count);
        let walls = walls(&scenery.blocks, axis, pitch_m / 4.0);
        let cut = |at: u32| {
            let even = min[axis] + f64::from(at) * pitch_m;
            let near = walls.iter().filter(|wall| (wall.0 - even).abs() < 0.4 * pitch_m);
            near.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(even, |wall| wall.0)
        };
        (0..=count).map(cut).collect()
    });
    let outward = |[min, max]: &Bounds| {
        [(min - REACH_M).as_vec3().map(f32::next_down), (max + REACH_M).as_vec3().map(f32::next_up)]
    };
    let solids = scenery.blocks.iter().map(outward).collect();
    let mut boxes = Boxes { cuts, solids, solids_in: Vec::new() };
    let solids_in = |cell: usize| {
        let bounds = boxes.bounds(cell);
        let solids = (0..).zip(&boxes.solids);
        solids.filter(|it| meet(&it.1.map(Vec3::as_dvec3), &bounds)).map(|it| it.0).collect()
    };
    boxes.solids_in = (0..boxes.size().iter().product()).map(solids_in).collect();
    Ok(boxes)
}

/// The middle planes of the blocks that are thin along an axis, each with the area that it has.
fn walls(blocks: &[Bounds], axis: usize, thickest_m: f64) -> Vec<(f64, f64)> {
    let mut walls: Vec<_> = (blocks.iter().map(|[min, max]| (min.midpoint(*max)[axis], max - min)))
        .filter(|(_, size)| (2.0 * REACH_M..thickest_m).contains(&size[axis]))
        .map(|(middle, size)| (middle, size.element_product() / size[axis]))
        .collect();
    walls.sort_by(|a, b| a.0.total_cmp(&b.0));
    let planes = walls.chunk_by(|a, b| a.0 == b.0);
    planes.map(|walls| (walls[0].0, walls.iter().map(|wall| wall.1).sum())).collect()
}
