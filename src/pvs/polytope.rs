//! Convex polytopes in Plücker space, in Motzkin's double description: a list of vertices, each
//! with the set of hyperplanes that it lies on.
//!
//! Coordinates are homogeneous, so a polytope is a cone in six dimensions and need not be bounded.
//! Two vertices share an edge just when no third lies on all of their common hyperplanes, so a
//! split needs no arithmetic but the signs of the vertices. Those that are exactly on the
//! hyperplane go to both halves, and a half with no other vertex has no volume and is never made:
//! that is why nothing is left between two occluders that share an edge.

use super::residue_float::{ResidueFloat, SignTester, crossing, dot, float_dot, normalised};
use std::array::from_fn;
use std::cmp::Ordering::{Equal, Greater, Less};

/// A point of Plücker space: a direction and a moment. It is a real line if they are perpendicular.
pub type PluckerPoint = [ResidueFloat; 6];

/// An oriented hyperplane through the origin of Plücker space. That of a polygon's edge separates
/// the lines that pass the edge on one side from those that pass it on the other.
#[derive(Debug, Clone, Copy)]
pub struct Hyperplane {
    /// The normal, whose dot product with a point is positive on the inside.
    pub normal: [ResidueFloat; 6],
    /// Whether this is the hyperplane of a transversal: a line that itself passes through both the
    /// source and the target.
    pub is_transversal: bool,
}

/// A vertex of a [`Polytope`].
#[derive(Debug, Clone, Copy)]
pub struct PolytopeVertex {
    pub position: PluckerPoint,
    /// A bit mask of the hyperplanes that the vertex lies on.
    pub planes: u64,
}

/// A convex polytope in Plücker space, which stands for a set of lines.
#[derive(Debug, Clone, Default)]
pub struct Polytope {
    pub vertices: Vec<PolytopeVertex>,
    /// A bit mask of the hyperplanes that belong to transversals.
    pub transversals: u64,
}

/// Where a polytope lies relative to a hyperplane.
pub enum PolytopeSplit {
    Inside,
    Outside,
    /// The hyperplane cuts the polytope in two.
    Both {
        inner: Polytope,
        outer: Polytope,
    },
}

/// Builds a polytope by starting from all of Plücker space and cutting it with one hyperplane after
/// another.
pub struct PolytopeBuilder {
    /// A basis of the directions in which the region is still unbounded both ways.
    free: Vec<PluckerPoint>,
    polytope: Polytope,
    /// A bit mask of the hyperplanes in use.
    used: u64,
}

impl PolytopeBuilder {
    /// Starts with all of Plücker space.
    pub fn unbounded() -> Self {
        let free = (0..6).map(|axis| from_fn(|index| f64::from(u8::from(index == axis)).into()));
        Self { free: free.collect(), polytope: Polytope::default(), used: 0 }
    }

    /// Keeps the part that is inside a hyperplane. Returns `None` if there is no such part.
    pub fn cut(&mut self, plane: &Hyperplane, signs: &SignTester) -> Option<()> {
        let normal = &plane.normal;
        let steepness = |index: &usize| float_dot(normal, &self.free[*index]).abs();
        let steepest = (0..self.free.len()).max_by(|a, b| steepness(a).total_cmp(&steepness(b)));
        let crosses = |index: usize| signs.sign_of_dot(normal, &self.free[index]).is_ne();
        let Some(pivot) =
            steepest.into_iter().chain(0..self.free.len()).find(|&index| crosses(index))
        else {
            match self.polytope.split_within(plane, 4 - self.free.len().min(4) as u32, signs) {
                PolytopeSplit::Inside => {}
                PolytopeSplit::Outside => return None,
                PolytopeSplit::Both { inner, .. } => self.polytope = inner,
            }
            self.used |= self.polytope.used_planes();
            return Some(());
        };

        // One free direction becomes a vertex, and everything else slides along it onto the
        // hyperplane.
        let mut direction = self.free.swap_remove(pivot);
        if float_dot(normal, &direction) < 0.0 {
            direction = direction.map(|real| -real);
        }
        let slide = |point: &PluckerPoint| {
            crossing(&direction, dot(normal, &direction), point, dot(normal, point))
        };
        let bit = !self.used & self.used.wrapping_add(1);
        self.free.iter_mut().for_each(|point| *point = slide(point));
        for vertex in &mut self.polytope.vertices {
            *vertex =
                PolytopeVertex { position: slide(&vertex.position), planes: vertex.planes | bit };
        }
        self.polytope
            .vertices
            .push(PolytopeVertex { position: normalised(direction), planes: self.used });
        self.polytope.transversals |= if plane.is_transversal { bit } else { 0 };
        self.used |= bit;
        Some(())
    }

    /// Returns the polytope, or `None` if the region still contains a whole line and so has no
    /// vertices.
    pub fn finish(self) -> Option<Polytope> {
        self.free.is_empty().then_some(self.polytope)
    }
}

impl Polytope {
    /// Returns the bit mask of the hyperplanes that any vertex lies on.
    fn used_planes(&self) -> u64 {
        self.vertices.iter().fold(0, |all, vertex| all | vertex.planes)
    }

    /// Splits the polytope by a hyperplane. Each of its edges lies on at least `rank` hyperplanes.
    /// If all 64 bits for hyperplanes are taken, the result is marked uncertain.
    fn split_within(&self, plane: &Hyperplane, rank: u32, signs: &SignTester) -> PolytopeSplit {
        let vertices = &self.vertices;
        let normal = &plane.normal;
        let sides: Vec<_> =
            vertices.iter().map(|vertex| signs.sign_of_dot(normal, &vertex.position)).collect();
        if !sides.contains(&Less) {
            return PolytopeSplit::Inside;
        } else if !sides.contains(&Greater) {
            return PolytopeSplit::Outside;
        }

        let used = self.used_planes();
        let bit = !used & used.wrapping_add(1);
        if bit == 0 {
            signs.uncertain.set(true);
            return PolytopeSplit::Outside;
        }

        let on_side = |side| {
            vertices
                .iter()
                .zip(&sides)
                .filter(move |&(_, &sign)| sign == side)
                .map(|(vertex, _)| vertex)
        };
        let with_height = |vertex: &'_ PolytopeVertex| (*vertex, dot(normal, &vertex.position));
        let outer: Vec<_> = on_side(Less).map(with_height).collect();
        let mut shared: Vec<_> = on_side(Equal)
            .map(|vertex| PolytopeVertex { planes: vertex.planes | bit, ..*vertex })
            .collect();

        // Each edge from an inner vertex to an outer one gives both halves a new vertex.
        for (a, above) in on_side(Greater).map(with_height) {
            let simple = a.planes.count_ones() == rank + 1;
            for (b, below) in &outer {
                let common = a.planes & b.planes;
                let holders = vertices.iter().filter(|vertex| vertex.planes & common == common);
                if common.count_ones() >= rank && (simple || holders.count() == 2) {
                    let position = crossing(&a.position, above, &b.position, *below);
                    shared.push(PolytopeVertex { position, planes: common | bit });
                }
            }
        }

        let transversals = self.transversals & used | if plane.is_transversal { bit } else { 0 };
        let half = |side| {
            let mut half = Vec::with_capacity(vertices.len() + shared.len());
            half.extend(on_side(side));
            half.extend_from_slice(&shared);
            Self { vertices: half, transversals }
        };
        PolytopeSplit::Both { inner: half(Greater), outer: half(Less) }
    }

    /// Returns the part of the polytope that is inside all of the hyperplanes, if it has any
    /// volume. In that case the parts outside are appended to `rest`.
    pub fn intersect(
        &self,
        planes: &[Hyperplane],
        signs: &SignTester,
        rest: &mut Vec<Self>,
    ) -> Option<Self> {
        let misses = |plane: &Hyperplane| {
            self.vertices
                .iter()
                .all(|vertex| signs.sign_of_dot(&plane.normal, &vertex.position).is_le())
        };
        if planes.is_empty() || planes.iter().any(misses) {
            return None;
        }

        let before = rest.len();
        let mut inner = None;
        for plane in planes {
            match inner.as_ref().unwrap_or(self).split_within(plane, 4, signs) {
                PolytopeSplit::Inside => {}
                PolytopeSplit::Outside => {
                    rest.truncate(before);
                    return None;
                }
                PolytopeSplit::Both { inner: within, outer: beyond } => {
                    inner = Some(within);
                    rest.push(beyond);
                }
            }
        }
        inner.or_else(|| Some(self.clone()))
    }

    /// Returns the fraction of the vertices that are inside all of the hyperplanes.
    pub fn fraction_inside(&self, planes: &[Hyperplane]) -> f64 {
        let inside = |vertex: &&PolytopeVertex| {
            planes.iter().all(|plane| float_dot(&plane.normal, &vertex.position) > -1e-9)
        };
        self.vertices.iter().filter(inside).count() as f64 / self.vertices.len() as f64
    }
}
