//! The space between a source and a target, and its polygons as hyperplanes of Plücker space.
//!
//! A line passes through a convex polygon's front just when its product with the line of every
//! edge is positive. With everything clipped to what is in front of both the source and the target,
//! such a line meets an occluder only between the two, so lines can stand for segments.

use super::polygon::{Polygon, bounds_of, plane_of, point};
use super::polytope::{Hyperplane, Point, Polytope, Space};
use super::quadric::Line;
use super::real::{Real, Signs, cross, crossing, dot, rough_dot, unit};
use glam::{DMat3, DVec3};
use std::array::from_fn;
use std::cmp::Ordering::{Equal, Greater, Less};

type Corner = [Real; 4];

pub struct Wedge<'a> {
    ends: [&'a Polygon; 2],
    origin: DVec3,
    planes: [[Real; 4]; 2],
    /// Into a frame in which the shaft is about a unit cube, however long and thin it is.
    frame_from_world: [[Real; 3]; 3],
    world_from_frame: DMat3,
    /// The source and the target, clipped, in that frame.
    corners: [Vec<Corner>; 2],
    /// The hyperplanes of their edges.
    walls: Vec<Hyperplane>,
}

/// The part in front of a plane, or all of a polygon that lies in it if `flush`.
fn clip(corners: Vec<Corner>, plane: &[Real; 4], flush: bool, signs: &Signs) -> Vec<Corner> {
    let sides: Vec<_> = corners.iter().map(|corner| signs.of_dot(plane, corner)).collect();
    match (sides.contains(&Greater), sides.contains(&Less)) {
        (true, true) => {}
        (ahead, false) if ahead || flush => return corners,
        _ => return Vec::new(),
    }
    let mut kept = Vec::new();
    let high = |at: usize| (&corners[at], dot(plane, &corners[at]));
    for (at, next) in (0..corners.len()).map(|at| (at, (at + 1) % corners.len())) {
        kept.extend((sides[at] != Less).then_some(corners[at]));
        match (sides[at], sides[next]) {
            (Greater, Less) => kept.push(crossing(high(at), high(next))),
            (Less, Greater) => kept.push(crossing(high(next), high(at))),
            (Equal | Greater | Less, _) => {}
        }
    }
    kept
}

fn place(corner: &Corner) -> DVec3 {
    DVec3::from(from_fn(|axis| corner[axis].value / corner[3].value))
}

fn join(from: &Corner, to: &Corner) -> Point {
    let [x, y, z] = from_fn(|axis| to[axis] * from[3] - from[axis] * to[3]);
    let [u, v, w] = cross(from, to);
    [x, y, z, u, v, w]
}

/// Between a line and the normal of its hyperplane.
fn dual(line: &Point) -> Point {
    from_fn(|at| line[(at + 3) % 6])
}

fn edges(corners: &[Corner]) -> impl Iterator<Item = Point> {
    let pairs = corners.iter().zip(corners.iter().cycle().skip(1));
    pairs.map(|(from, to)| unit(dual(&join(from, to))))
}

impl<'a> Wedge<'a> {
    /// `None` if the two do not face each other.
    pub fn new(source: &'a Polygon, target: &'a Polygon, signs: &Signs) -> Option<Self> {
        let ends = [source, target];
        let origin = source.corners()[0];
        let planes = ends.map(|end| unit(plane_of(end.corners(), origin)));
        let clipped = [0, 1].map(|end| {
            let corners = ends[end].corners().iter().map(|&at| unit(point(at, origin)));
            clip(corners.collect(), &planes[1 - end], false, signs)
        });
        if clipped.iter().any(Vec::is_empty) {
            return None;
        }
        let [start, end] =
            clipped.each_ref().map(|it| it.iter().map(place).sum::<DVec3>() / it.len() as f64);
        let along = (end - start).normalize_or(DVec3::Z);
        let across = DVec3::Y.cross(along).normalize_or(DVec3::X);
        let turn = DMat3::from_cols(across, along.cross(across), along).transpose();
        let [min, max] = bounds_of(clipped.iter().flatten().map(|corner| turn * place(corner)));
        let frame = DMat3::from_diagonal((max - min).recip()) * turn;
        let mut wedge = Self {
            ends,
            origin,
            planes,
            frame_from_world: from_fn(|row| frame.row(row).to_array().map(Real::from)),
            world_from_frame: frame.inverse(),
            corners: Default::default(),
            walls: Vec::new(),
        };
        wedge.corners = clipped.map(|corners| wedge.framed(corners));
        // Lines leave the source's front, so they meet its back.
        let leaving = edges(&wedge.corners[0]).map(|normal| normal.map(|real| -real));
        let walls = leaving.chain(edges(&wedge.corners[1]));
        wedge.walls = walls.map(|normal| Hyperplane { normal, threads: false }).collect();
        Some(wedge)
    }

    fn framed(&self, mut corners: Vec<Corner>) -> Vec<Corner> {
        for corner in &mut corners {
            let [x, y, z, w] = *corner;
            let [x, y, z] = self.frame_from_world.map(|row| dot(&row, &[x, y, z]));
            *corner = unit([x, y, z, w]);
        }
        corners
    }

    /// Polytopes that hold every line from the source to the target, and no other real line.
    pub fn lines(&self, signs: &Signs) -> Vec<Polytope> {
        // The walls leave a prism, endless along the line in which the two planes meet. Its caps
        // lie beyond all lines from corner to corner, of which the others are blends.
        let [start, end] = [0, 1].map(|end| {
            // Off centre, so that a symmetric scene makes no near coincidences.
            let weights = (2 + 40 * end as u32..).map(|n| 1.0 + 0.1 * f64::from(n).sqrt().fract());
            let corners = self.corners[end].iter().zip(weights);
            let sum: glam::DVec4 = corners.map(|(at, by)| place(at).extend(1.0) * by).sum();
            point(sum.project(), DVec3::ZERO)
        });
        let axis = unit(dual(&join(&start, &end)));
        let inward: Line = from_fn(|at| self.walls.iter().map(|it| it.normal[at].value).sum());
        let inward = unit(inward.map(Real::from));
        let [from, to] = &self.corners;
        let extremes = from.iter().flat_map(|from| to.iter().map(move |to| join(from, to)));
        let extremes = extremes.filter(|line| !line.iter().all(|real| real.is_zero())).map(unit);
        let slopes = extremes.map(|it| rough_dot(&axis, &it) / rough_dot(&inward, &it).max(1e-12));
        let reach = slopes.fold([0.0f64; 2], |[a, b], slope| [a.max(-slope), b.max(slope)]);
        let cap = |sign: f64, reach: f64| {
            let tilted = |at: usize| sign * axis[at].value + reach * inward[at].value;
            Hyperplane { normal: unit(from_fn(|at| tilted(at).into())), threads: false }
        };
        // Polygons that touch that line leave an end open, or both, and then the prism is halved.
        let caps = [1.0, -1.0].into_iter().zip(reach).filter(|&(_, reach)| reach < 1e4);
        let caps: Vec<_> = caps.map(|(sign, reach)| cap(sign, 1.03 * reach + 1e-4)).collect();
        let halves =
            [axis, axis.map(|real| -real)].map(|normal| Hyperplane { normal, threads: true });
        let endings = if caps.is_empty() { halves.chunks(1).collect() } else { vec![&caps[..]] };
        let polytope = |ending: &[Hyperplane]| {
            let mut space = Space::whole();
            self.walls.iter().chain(ending).try_for_each(|plane| space.cut(plane, signs))?;
            space.finish()
        };
        // Polygons that face each other have lines between them, so only rounding can fail here.
        endings.into_iter().map(polytope).collect::<Option<_>>().unwrap_or_else(|| {
            signs.doubted.set(true);
            Vec::new()
        })
    }

    fn hyperplanes(&self, corners: Vec<Corner>) -> Vec<Hyperplane> {
        let hyperplane = |normal: Point| {
            let sides = || self.walls.iter().map(|wall| rough_dot(&wall.normal, &dual(&normal)));
            let threads = sides().all(|side| side > -1e-9) || sides().all(|side| side < 1e-9);
            Hyperplane { normal, threads }
        };
        edges(&self.framed(corners)).map(hyperplane).collect()
    }

    fn corners_of(&self, polygon: &Polygon) -> Vec<Corner> {
        polygon.corners().iter().map(|&at| unit(point(at, self.origin))).collect()
    }

    /// Around the lines that an occluder stops. Empty if it is not between the two.
    pub fn stopped_by(&self, occluder: &Polygon, signs: &Signs) -> Vec<Hyperplane> {
        let corners = clip(self.corners_of(occluder), &self.planes[0], true, signs);
        self.hyperplanes(clip(corners, &self.planes[1], false, signs))
    }

    /// Around the lines that meet a polygon's front, wherever it is.
    pub fn through(&self, polygon: &Polygon) -> Vec<Hyperplane> {
        self.hyperplanes(self.corners_of(polygon))
    }

    /// A real line's places on the source and on the target.
    pub fn segment(&self, line: &Line) -> [DVec3; 2] {
        let direction = DVec3::from_slice(line);
        let moment = DVec3::from_slice(&line[3..]);
        let nearest = direction.cross(moment) / direction.length_squared();
        let at = self.origin + self.world_from_frame * nearest;
        let direction = self.world_from_frame * direction.normalize();
        self.ends.map(|end| {
            at - direction * (end.height(at) / (end.height(at + direction) - end.height(at)))
        })
    }
}
