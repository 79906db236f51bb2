//! Convex polytopes in Plücker space, by Motzkin's double description: vertices, each with the set
//! of hyperplanes that it lies on.
//!
//! Coordinates are homogeneous, so a polytope is a cone in six dimensions and need not be bounded.
//! Two vertices share an edge just when no third lies on all of their common hyperplanes, so a
//! split needs no arithmetic but the signs of the vertices. Those that are exactly on the
//! hyperplane go to both halves, and a half with no other vertex has no volume and is never made:
//! that is why nothing is left between two occluders that share an edge.

use super::real::{Real, Signs, crossing, dot, rough_dot, unit};
use std::array::from_fn;
use std::cmp::Ordering::{Equal, Greater, Less};

/// A direction and a moment, which make a real line if they are perpendicular.
pub type Point = [Real; 6];

#[derive(Debug, Clone, Copy)]
pub struct Hyperplane {
    /// Its product with a point is positive on the inside.
    pub normal: [Real; 6],
    /// It is that of a line which itself passes through both the source and the target.
    pub threads: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Vertex {
    pub at: Point,
    /// A bit for each hyperplane that it is on.
    pub on: u64,
}

#[derive(Debug, Clone, Default)]
pub struct Polytope {
    pub vertices: Vec<Vertex>,
    /// The bits of the hyperplanes that thread.
    pub threading: u64,
}

pub enum Split {
    Inside,
    Outside,
    /// The inner half and the outer.
    Both(Polytope, Polytope),
}

/// All of Plücker space, while it is cut down to a polytope.
pub struct Space {
    /// The directions in which it still runs both ways without end.
    free: Vec<Point>,
    polytope: Polytope,
    used: u64,
}

impl Space {
    pub fn whole() -> Self {
        let free = (0..6).map(|axis| from_fn(|at| f64::from(u8::from(at == axis)).into()));
        Self { free: free.collect(), polytope: Polytope::default(), used: 0 }
    }

    /// Keeps the inside of a hyperplane, if anything is there.
    pub fn cut(&mut self, plane: &Hyperplane, signs: &Signs) -> Option<()> {
        let normal = &plane.normal;
        let steepness = |at: &usize| rough_dot(normal, &self.free[*at]).abs();
        let steepest = (0..self.free.len()).max_by(|a, b| steepness(a).total_cmp(&steepness(b)));
        let crosses = |at: usize| signs.of_dot(normal, &self.free[at]).is_ne();
        let Some(pivot) = steepest.into_iter().chain(0..self.free.len()).find(|&at| crosses(at))
        else {
            match self.polytope.split_within(plane, 4 - self.free.len().min(4) as u32, signs) {
                Split::Inside => {}
                Split::Outside => return None,
                Split::Both(inner, _) => self.polytope = inner,
            }
            self.used |= self.polytope.used();
            return Some(());
        };
        // One free direction becomes a vertex, and all else slides along it onto the hyperplane.
        let mut at = self.free.swap_remove(pivot);
        if rough_dot(normal, &at) < 0.0 {
            at = at.map(|real| -real);
        }
        let slide = |point: &Point| crossing((&at, dot(normal, &at)), (point, dot(normal, point)));
        let bit = !self.used & self.used.wrapping_add(1);
        self.free.iter_mut().for_each(|point| *point = slide(point));
        for vertex in &mut self.polytope.vertices {
            *vertex = Vertex { at: slide(&vertex.at), on: vertex.on | bit };
        }
        self.polytope.vertices.push(Vertex { at: unit(at), on: self.used });
        self.polytope.threading |= if plane.threads { bit } else { 0 };
        self.used |= bit;
        Some(())
    }

    /// What is left, if it has corners.
    pub fn finish(self) -> Option<Polytope> {
        self.free.is_empty().then_some(self.polytope)
    }
}

impl Polytope {
    fn used(&self) -> u64 {
        self.vertices.iter().fold(0, |all, vertex| all | vertex.on)
    }

    /// An edge lies on at least `rank` hyperplanes.
    fn split_within(&self, plane: &Hyperplane, rank: u32, signs: &Signs) -> Split {
        let vertices = &self.vertices;
        let normal = &plane.normal;
        let sides: Vec<_> = vertices.iter().map(|it| signs.of_dot(normal, &it.at)).collect();
        if !sides.contains(&Less) {
            return Split::Inside;
        } else if !sides.contains(&Greater) {
            return Split::Outside;
        }
        let used = self.used();
        let bit = !used & used.wrapping_add(1);
        if bit == 0 {
            signs.doubted.set(true);
            return Split::Outside;
        }
        let on_side =
            |side| vertices.iter().zip(&sides).filter(move |it| *it.1 == side).map(|it| it.0);
        let with_height = |vertex: &'_ Vertex| (*vertex, dot(normal, &vertex.at));
        let outer: Vec<_> = on_side(Less).map(with_height).collect();
        let mut shared: Vec<_> =
            on_side(Equal).map(|it| Vertex { on: it.on | bit, ..*it }).collect();
        for (a, above) in on_side(Greater).map(with_height) {
            let simple = a.on.count_ones() == rank + 1;
            for (b, below) in &outer {
                let common = a.on & b.on;
                let holders = vertices.iter().filter(|it| it.on & common == common);
                if common.count_ones() >= rank && (simple || holders.count() == 2) {
                    let at = crossing((&a.at, above), (&b.at, *below));
                    shared.push(Vertex { at, on: common | bit });
                }
            }
        }
        let threading = self.threading & used | if plane.threads { bit } else { 0 };
        let half = |side| {
            let mut half = Vec::with_capacity(vertices.len() + shared.len());
            half.extend(on_side(side));
            half.extend_from_slice(&shared);
            Self { vertices: half, threading }
        };
        Split::Both(half(Greater), half(Less))
    }

    /// Its part inside all of the hyperplanes, if that has volume. Then the rest is added to `rest`.
    pub fn take(&self, planes: &[Hyperplane], signs: &Signs, rest: &mut Vec<Self>) -> Option<Self> {
        let misses = |plane: &Hyperplane| {
            self.vertices.iter().all(|it| signs.of_dot(&plane.normal, &it.at).is_le())
        };
        if planes.is_empty() || planes.iter().any(misses) {
            return None;
        }
        let before = rest.len();
        let mut inner = None;
        for plane in planes {
            match inner.as_ref().unwrap_or(self).split_within(plane, 4, signs) {
                Split::Inside => {}
                Split::Outside => {
                    rest.truncate(before);
                    return None;
                }
                Split::Both(within, beyond) => {
                    inner = Some(within);
                    rest.push(beyond);
                }
            }
        }
        inner.or_else(|| Some(self.clone()))
    }

    /// The share of its vertices that are inside all of the hyperplanes.
    pub fn share_inside(&self, planes: &[Hyperplane]) -> f64 {
        let inside = |it: &&Vertex| planes.iter().all(|by| rough_dot(&by.normal, &it.at) > -1e-9);
        self.vertices.iter().filter(inside).count() as f64 / self.vertices.len() as f64
    }
}
