//! The space between a source and a target, and the conversion of polygons in it to hyperplanes of
//! Plücker space.
//!
//! A line passes through a convex polygon's front exactly when its side product with the line of
//! every edge is positive. Once everything is clipped to the wedge in front of both the source and
//! the target, such a line hits an occluder only between the two, so lines can stand for segments.

use super::polygon::{ConvexPolygon, bounds_of, homogeneous, plane_through};
use super::polytope::{Hyperplane, PluckerPoint, Polytope, PolytopeBuilder};
use super::quadric::PluckerLine;
use super::residue_float::{ResidueFloat, SignTester, cross, crossing, dot, float_dot, normalised};
use glam::{DMat3, DVec3};
use std::array::from_fn;
use std::cmp::Ordering::{Equal, Greater, Less};

/// A point of 3D space in homogeneous coordinates: x, y, z and w.
type HomogeneousPoint = [ResidueFloat; 4];

/// The region in front of both a source and a target, with a well-conditioned coordinate frame for
/// the lines between them.
pub struct QueryWedge<'a> {
    /// The source and the target.
    ends: [&'a ConvexPolygon; 2],
    /// The world position that all coordinates are relative to.
    origin: DVec3,
    /// The planes of the source and the target.
    planes: [[ResidueFloat; 4]; 2],
    /// The transform into a frame in which the shaft is about a unit cube, however long and thin it
    /// is.
    frame_from_world: [[ResidueFloat; 3]; 3],
    world_from_frame: DMat3,
    /// The corners of the source and the target in that frame, each clipped by the other's plane.
    corners: [Vec<HomogeneousPoint>; 2],
    /// The hyperplanes of their edges.
    end_edges: Vec<Hyperplane>,
}

/// Returns the part of a polygon that is in front of a plane. A polygon that lies in the plane is
/// kept only if `keep_coplanar` is set.
fn clip(
    corners: Vec<HomogeneousPoint>,
    plane: &[ResidueFloat; 4],
    keep_coplanar: bool,
    signs: &SignTester,
) -> Vec<HomogeneousPoint> {
    let sides: Vec<_> = corners.iter().map(|corner| signs.sign_of_dot(plane, corner)).collect();
    match (sides.contains(&Greater), sides.contains(&Less)) {
        (true, true) => {}
        (in_front, false) if in_front || keep_coplanar => return corners,
        _ => return Vec::new(),
    }

    let mut kept = Vec::new();
    let cut = |above: &HomogeneousPoint, below: &HomogeneousPoint| {
        crossing(above, dot(plane, above), below, dot(plane, below))
    };
    for current in 0..corners.len() {
        let next = (current + 1) % corners.len();
        if sides[current] != Less {
            kept.push(corners[current]);
        }
        match (sides[current], sides[next]) {
            (Greater, Less) => kept.push(cut(&corners[current], &corners[next])),
            (Less, Greater) => kept.push(cut(&corners[next], &corners[current])),
            (Equal | Greater | Less, _) => {}
        }
    }
    kept
}

fn euclidean(corner: &HomogeneousPoint) -> DVec3 {
    DVec3::from(from_fn(|axis| corner[axis].value / corner[3].value))
}

/// Returns the Plücker coordinates of the directed line through two points.
fn line_through(from: &HomogeneousPoint, to: &HomogeneousPoint) -> PluckerPoint {
    let [x, y, z] = from_fn(|axis| to[axis] * from[3] - from[axis] * to[3]);
    let [u, v, w] = cross(from, to);
    [x, y, z, u, v, w]
}

/// Converts between a line and the normal of its hyperplane, by swapping direction and moment.
fn dual(line: &PluckerPoint) -> PluckerPoint {
    from_fn(|index| line[(index + 3) % 6])
}

/// Returns the hyperplane normal of each edge of a polygon.
fn edge_normals(corners: &[HomogeneousPoint]) -> impl Iterator<Item = PluckerPoint> {
    let pairs = corners.iter().zip(corners.iter().cycle().skip(1));
    pairs.map(|(from, to)| normalised(dual(&line_through(from, to))))
}

impl<'a> QueryWedge<'a> {
    /// Returns `None` if the two polygons do not face each other.
    pub fn new(
        source: &'a ConvexPolygon,
        target: &'a ConvexPolygon,
        signs: &SignTester,
    ) -> Option<Self> {
        let ends = [source, target];
        let origin = source.corners()[0];
        let planes = ends.map(|end| normalised(plane_through(end.corners(), origin)));
        let clipped = [0, 1].map(|end| {
            let corners =
                ends[end].corners().iter().map(|&corner| normalised(homogeneous(corner, origin)));
            clip(corners.collect(), &planes[1 - end], false, signs)
        });
        if clipped.iter().any(Vec::is_empty) {
            return None;
        }

        let [start, end] = clipped
            .each_ref()
            .map(|corners| corners.iter().map(euclidean).sum::<DVec3>() / corners.len() as f64);
        let along = (end - start).normalize_or(DVec3::Z);
        let across = DVec3::Y.cross(along).normalize_or(DVec3::X);
        let rotation = DMat3::from_cols(across, along.cross(across), along).transpose();
        let [min, max] =
            bounds_of(clipped.iter().flatten().map(|corner| rotation * euclidean(corner)));
        let frame = DMat3::from_diagonal((max - min).recip()) * rotation;

        let mut wedge = Self {
            ends,
            origin,
            planes,
            frame_from_world: from_fn(|row| frame.row(row).to_array().map(ResidueFloat::from)),
            world_from_frame: frame.inverse(),
            corners: Default::default(),
            end_edges: Vec::new(),
        };
        wedge.corners = clipped.map(|corners| wedge.to_frame(corners));

        // Lines leave the source's front, so they hit its back, and its hyperplanes are reversed.
        let leaving = edge_normals(&wedge.corners[0]).map(|normal| normal.map(|real| -real));
        let end_edges = leaving.chain(edge_normals(&wedge.corners[1]));
        wedge.end_edges =
            end_edges.map(|normal| Hyperplane { normal, is_transversal: false }).collect();
        Some(wedge)
    }

    /// Transforms points into the wedge's frame.
    fn to_frame(&self, mut corners: Vec<HomogeneousPoint>) -> Vec<HomogeneousPoint> {
        for corner in &mut corners {
            let [x, y, z, w] = *corner;
            let [x, y, z] = self.frame_from_world.map(|row| dot(&row, &[x, y, z]));
            *corner = normalised([x, y, z, w]);
        }
        corners
    }

    /// Returns polytopes that contain every line from the source to the target, and no other real
    /// line.
    pub fn lines(&self, signs: &SignTester) -> Vec<Polytope> {
        // The edges' hyperplanes bound a prism, which is unbounded along the line where the two
        // polygons' planes intersect. Its caps are put beyond all lines from corner to corner, of
        // which the other lines are convex combinations.
        let [start, end] = [0, 1].map(|end| {
            // Take a point off centre, so that a symmetric scene causes no near coincidences.
            let weights = (2 + 40 * end as u32..).map(|n| 1.0 + 0.1 * f64::from(n).sqrt().fract());
            let corners = self.corners[end].iter().zip(weights);
            let sum: glam::DVec4 =
                corners.map(|(corner, weight)| euclidean(corner).extend(1.0) * weight).sum();
            homogeneous(sum.project(), DVec3::ZERO)
        });
        let axis = normalised(dual(&line_through(&start, &end)));

        let inward: PluckerLine =
            from_fn(|index| self.end_edges.iter().map(|plane| plane.normal[index].value).sum());
        let inward = normalised(inward.map(ResidueFloat::from));
        let [from, to] = &self.corners;
        let extremes = from.iter().flat_map(|from| to.iter().map(move |to| line_through(from, to)));
        let extremes =
            extremes.filter(|line| !line.iter().all(|real| real.is_zero())).map(normalised);
        let slopes =
            extremes.map(|line| float_dot(&axis, &line) / float_dot(&inward, &line).max(1e-12));
        let reach = slopes.fold([0.0f64; 2], |[a, b], slope| [a.max(-slope), b.max(slope)]);
        let cap = |sign: f64, reach: f64| {
            let tilted = |index: usize| sign * axis[index].value + reach * inward[index].value;
            Hyperplane {
                normal: normalised(from_fn(|index| tilted(index).into())),
                is_transversal: false,
            }
        };

        // Polygons that touch that line leave one end open, or both. If both are open, the prism is
        // halved instead.
        let caps = [1.0, -1.0].into_iter().zip(reach).filter(|&(_, reach)| reach < 1e4);
        let caps: Vec<_> = caps.map(|(sign, reach)| cap(sign, 1.03 * reach + 1e-4)).collect();
        let halves = [axis, axis.map(|real| -real)]
            .map(|normal| Hyperplane { normal, is_transversal: true });
        let endings = if caps.is_empty() { halves.chunks(1).collect() } else { vec![&caps[..]] };
        let polytope = |ending: &[Hyperplane]| {
            let mut builder = PolytopeBuilder::unbounded();
            self.end_edges.iter().chain(ending).try_for_each(|plane| builder.cut(plane, signs))?;
            builder.finish()
        };

        // Polygons that face each other have lines between them, so only rounding can fail here.
        endings.into_iter().map(polytope).collect::<Option<_>>().unwrap_or_else(|| {
            signs.uncertain.set(true);
            Vec::new()
        })
    }

    /// Returns the hyperplanes of a polygon's edges, and notes which edges are transversals.
    fn hyperplanes(&self, corners: Vec<HomogeneousPoint>) -> Vec<Hyperplane> {
        let hyperplane = |normal: PluckerPoint| {
            let sides =
                || self.end_edges.iter().map(|edge| float_dot(&edge.normal, &dual(&normal)));
            let is_transversal =
                sides().all(|side| side > -1e-9) || sides().all(|side| side < 1e-9);
            Hyperplane { normal, is_transversal }
        };
        edge_normals(&self.to_frame(corners)).map(hyperplane).collect()
    }

    fn corners_of(&self, polygon: &ConvexPolygon) -> Vec<HomogeneousPoint> {
        polygon
            .corners()
            .iter()
            .map(|&corner| normalised(homogeneous(corner, self.origin)))
            .collect()
    }

    /// Returns the hyperplanes that bound the lines that an occluder blocks. There are none if it
    /// is not between the source and the target.
    pub fn blocked_by(&self, occluder: &ConvexPolygon, signs: &SignTester) -> Vec<Hyperplane> {
        let corners = clip(self.corners_of(occluder), &self.planes[0], true, signs);
        self.hyperplanes(clip(corners, &self.planes[1], false, signs))
    }

    /// Returns the hyperplanes that bound the lines that hit a polygon's front, wherever the
    /// polygon is.
    pub fn through(&self, polygon: &ConvexPolygon) -> Vec<Hyperplane> {
        self.hyperplanes(self.corners_of(polygon))
    }

    /// Returns the world positions at which a real line crosses the planes of the source and the
    /// target.
    pub fn segment(&self, line: &PluckerLine) -> [DVec3; 2] {
        let direction = DVec3::from_slice(line);
        let moment = DVec3::from_slice(&line[3..]);
        let nearest = direction.cross(moment) / direction.length_squared();
        let on_line = self.origin + self.world_from_frame * nearest;
        let direction = self.world_from_frame * direction.normalize();
        self.ends.map(|end| {
            on_line
                - direction
                    * (end.signed_distance(on_line)
                        / (end.signed_distance(on_line + direction) - end.signed_distance(on_line)))
        })
    }
}
