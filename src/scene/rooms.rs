//! `scene=rooms`: one storey of furnished rooms, joined by doors. Nearly all of it is hidden from
//! anywhere inside.

use super::{Model, Object, World};
use crate::settings::Pose;
use crate::terrain::Flight;
use glam::{DVec2, DVec3, UVec2, Vec3};

/// The number of rooms along each side.
pub const ROOMS: u32 = 6;
/// The distance from the middle of one wall to the middle of the next. Walls run along its
/// multiples.
pub const PITCH_M: f64 = 8.0;
/// The thickness of walls, floors and ceilings.
pub const WALL_M: f64 = 0.25;
pub const HEIGHT_M: f64 = 3.2;
const DOOR_WIDTH_M: f64 = 1.6;
const DOOR_HEIGHT_M: f64 = 2.3;
const EYE_M: f64 = 1.6;

/// Pieces of wall overlap their neighbours by this much. A GPU leaves pinholes where they only
/// touch.
const OVERLAP_M: f64 = 0.06;

// Indices of the models.
const BLOCK: u32 = 0;
const TABLE: u32 = 1;
const WALL_COLOURS: [[u8; 3]; 4] =
    [[232, 222, 204], [214, 168, 140], [176, 200, 214], [190, 208, 176]];
const FLOOR_COLOURS: [[u8; 3]; 3] = [[168, 132, 96], [140, 144, 150], [150, 108, 88]];
const FURNITURE_COLOURS: [[u8; 3]; 4] =
    [[200, 72, 56], [56, 116, 188], [232, 180, 64], [72, 152, 112]];

/// The rooms that the flight passes through, each next to the one before, and the last to the first.
#[rustfmt::skip]
const TOUR: [[u32; 2]; 16] = [
    [1, 1], [2, 1], [3, 1], [3, 2], [4, 2], [5, 2], [5, 3], [4, 3],
    [4, 4], [3, 4], [3, 5], [2, 5], [1, 5], [1, 4], [1, 3], [1, 2],
];

/// Builds `scene=rooms`.
pub fn rooms() -> World {
    let mut objects = Vec::new();
    for index in 0..(ROOMS + 1).pow(2) {
        let room = UVec2::new(index % (ROOMS + 1), index / (ROOMS + 1));
        for axis in (0..2).filter(|&axis| room[axis] < ROOMS) {
            add_wall(room, axis, &mut objects);
        }
        if room.max_element() < ROOMS {
            furnish(room, &mut objects);
        }
    }
    let models = vec![Model::solid_block(Vec3::ZERO, Vec3::ONE, [255; 4]), table()];
    World { models, objects, flight: tour_flight() }
}

/// Returns a box over a rectangle of the floor plan, between two heights.
fn block_object(min: DVec2, max: DVec2, [bottom_m, top_m]: [f64; 2], tint: [u8; 3]) -> Object {
    let position = DVec3::new(min.x, bottom_m, min.y);
    let scale_m = (DVec3::new(max.x, top_m, max.y) - position).as_vec3();
    Object { position, scale_m, tint, ..Object::untransformed(BLOCK) }
}

/// Returns the middle of the door in the wall that runs along `axis` from a room's north-west
/// corner.
fn door_centre(room: UVec2, axis: usize) -> DVec2 {
    let shift_m = [0.0, 0.9, -1.1, 0.4, -0.5][(2 * room.x + room.y + 3 * axis as u32) as usize % 5];
    room.as_dvec2() * PITCH_M + DVec2::AXES[axis] * (PITCH_M / 2.0 + shift_m)
}

/// Adds the wall that runs along `axis` from a room's north-west corner, with a door unless it is
/// an outer wall. The walls along x fill the corners.
fn add_wall(room: UVec2, axis: usize, objects: &mut Vec<Object>) {
    let corner = room.as_dvec2() * PITCH_M;
    let half_m = WALL_M / 2.0;
    let along = DVec2::AXES[axis];
    let across = DVec2::AXES[1 - axis] * half_m;
    let start_m = if axis == 0 { -half_m - OVERLAP_M } else { half_m - OVERLAP_M };
    let start_m = if axis == 0 && room.x > 0 { -OVERLAP_M } else { start_m };
    let end_m = PITCH_M
        + if axis == 1 {
            OVERLAP_M - half_m
        } else if room.x == ROOMS - 1 {
            half_m + OVERLAP_M
        } else {
            OVERLAP_M
        };

    let tint = WALL_COLOURS[(room.x + 2 * room.y + axis as u32) as usize % WALL_COLOURS.len()];
    let piece = |from_m: f64, to_m: f64, bottom_m: f64| {
        let min = corner + along * from_m - across;
        let max = corner + along * to_m + across;
        block_object(min, max, [bottom_m, HEIGHT_M + OVERLAP_M], tint)
    };
    if room[1 - axis].is_multiple_of(ROOMS) {
        return objects.push(piece(start_m, end_m, -OVERLAP_M));
    }

    let middle_m = (door_centre(room, axis) - corner)[axis];
    let left_m = middle_m - DOOR_WIDTH_M / 2.0;
    let right_m = middle_m + DOOR_WIDTH_M / 2.0;
    objects.push(piece(start_m, left_m, -OVERLAP_M));
    objects.push(piece(left_m - OVERLAP_M, right_m + OVERLAP_M, DOOR_HEIGHT_M));
    objects.push(piece(right_m, end_m, -OVERLAP_M));
}

/// Adds a room's floor and ceiling, and furniture in its corners, clear of the paths between doors.
fn furnish(room: UVec2, objects: &mut Vec<Object>) {
    let min = room.as_dvec2() * PITCH_M;
    let number = (room.x + 5 * room.y) as usize;
    objects.push(block_object(
        min,
        min + PITCH_M,
        [-WALL_M, 0.0],
        FLOOR_COLOURS[number % FLOOR_COLOURS.len()],
    ));
    objects.push(block_object(min, min + PITCH_M, [HEIGHT_M, HEIGHT_M + WALL_M], [244, 242, 236]));
    let sizes_m = [[1.4, 0.8, 1.1], [1.3, 2.1, 0.6], [0.9, 0.9, 0.9]];
    for (kind, [width_m, height_m, depth_m]) in sizes_m.into_iter().enumerate() {
        let side = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]][(number + kind) % 4];
        let half = DVec2::new(width_m, depth_m) / 2.0;
        let middle = min + PITCH_M / 2.0 + DVec2::from(side) * (PITCH_M / 2.0 - 0.4 - half);
        let tint = FURNITURE_COLOURS[(number / 2 + kind) % FURNITURE_COLOURS.len()];
        let model = if kind == 0 && number.is_multiple_of(2) { TABLE } else { BLOCK };
        objects.push(Object {
            model,
            ..block_object(middle - half, middle + half, [0.0, height_m], tint)
        });
    }
}

/// Returns a table that fills the unit cube.
fn table() -> Model {
    let mut table = Model::solid_block(Vec3::Y * 0.9, Vec3::ONE, [255; 4]);
    for [x, z] in [[0.05, 0.05], [0.88, 0.05], [0.05, 0.88], [0.88, 0.88]] {
        table.block(Vec3::new(x, 0.0, z), Vec3::new(x + 0.07, 0.9, z + 0.07), [190, 190, 190, 255]);
    }
    table
}

/// Returns a flight that passes squarely through each door of the tour, looking some way ahead.
fn tour_flight() -> Flight {
    let mut path = Vec::new();
    for (index, here) in TOUR.map(UVec2::from).into_iter().enumerate() {
        let next = UVec2::from(TOUR[(index + 1) % TOUR.len()]);
        let door = door_centre(here.max(next), usize::from(here.y == next.y));
        let onward = next.as_dvec2() - here.as_dvec2();
        path.extend([door - 2.2 * onward, door + 2.2 * onward]);
    }
    // Cutting corners (Chaikin) keeps the middle of each straight, and so of each door.
    for _ in 0..3 {
        let pairs = path.iter().zip(path.iter().cycle().skip(1));
        path = pairs.flat_map(|(a, &b)| [a.lerp(b, 0.25), a.lerp(b, 0.75)]).collect();
    }

    let at = |index: usize| path[(index + path.len() - 10) % path.len()];
    let mut yaw = 0.0;
    let poses = (0..=path.len()).map(|index| {
        let here = at(index);
        let ahead = at(index + 10) - at(index);
        yaw += (ahead.x.atan2(-ahead.y).to_degrees() - yaw + 180.0).rem_euclid(360.0) - 180.0;
        Pose { position: [here.x, EYE_M, here.y], yaw, pitch: -3.0, roll: 0.0 }
    });
    Flight::through(poses.collect(), Flight::SECONDS).expect("it has poses")
}
