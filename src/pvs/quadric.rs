//! Finds the real lines in a polytope: its points on the Plücker quadric, where the quadratic form
//! direction · moment is 0.
//!
//! Occluders are closed sets, so lines that get past them do so with room to spare, and only a
//! polytope's interior matters. The interior intersects the quadric exactly when the form takes
//! both signs in it. In five dimensions the form curves one way in at most two directions, so its
//! extremes are at vertices, on edges, or within two-dimensional faces. It can change sign within
//! such a face alone only around an ellipse of lines that intersect three others, each of which is
//! then a transversal of both polygons.

use super::polytope::{PluckerPoint, Polytope};
use super::residue_float::{MAX_ROUNDED_ZERO, ResidueFloat, SignTester};
use glam::{DMat3, DVec3};
use std::array::from_fn;
use std::cmp::Ordering::{self, Equal, Greater, Less};

/// A point of Plücker space in plain floats: a direction, then a moment.
pub type PluckerLine = [f64; 6];

fn to_floats(point: &PluckerPoint) -> PluckerLine {
    point.map(|real| real.value)
}

/// Returns Plücker's side product, which is 0 for lines that intersect. The product of a point with
/// itself is the quadratic form.
#[inline]
fn side_product(a: &PluckerLine, b: &PluckerLine) -> f64 {
    a[0] * b[3] + a[1] * b[4] + a[2] * b[5] + a[3] * b[0] + a[4] * b[1] + a[5] * b[2]
}

fn exact_side_product(a: &PluckerPoint, b: &PluckerPoint) -> ResidueFloat {
    (0..6).fold(ResidueFloat::default(), |sum, index| sum + a[index] * b[(index + 3) % 6])
}

/// Returns a weighted sum of two points.
fn blend(a: &PluckerLine, weight_a: f64, b: &PluckerLine, weight_b: f64) -> PluckerLine {
    from_fn(|index| a[index] * weight_a + b[index] * weight_b)
}

/// A polytope that is known to contain real lines, in a form from which they can be sampled.
pub struct RealLines {
    vertices: Vec<PluckerLine>,
    /// The poles: points of the polytope where the form is negative, then points where it is
    /// positive.
    poles: [Vec<PluckerLine>; 2],
}

impl RealLines {
    /// Returns `None` if the polytope's interior contains no real line.
    pub fn within(polytope: &Polytope, signs: &SignTester) -> Option<Self> {
        let vertices: Vec<PluckerLine> =
            polytope.vertices.iter().map(|vertex| to_floats(&vertex.position)).collect();
        let mut poles = [Vec::new(), Vec::new()];
        let mut roots = Vec::new();
        for (line, vertex) in vertices.iter().zip(&polytope.vertices) {
            let form = side_product(line, line);
            let sign = signs.sign(form, || exact_side_product(&vertex.position, &vertex.position));
            roots.push(if sign == Equal { 0.0 } else { form.abs().sqrt() });
            if sign != Equal {
                poles[usize::from(sign == Greater)].push(*line);
            }
        }

        for (poles, sign) in poles.iter_mut().zip([Less, Greater]) {
            if poles.is_empty() {
                let on_edge = pole_on_edge(polytope, &vertices, &roots, sign, signs);
                poles.push(on_edge.or_else(|| pole_in_face(polytope, sign))?);
            }
        }
        Some(Self { vertices, poles })
    }

    /// Returns a random real line. It lies between a random interior point and a pole of the
    /// opposite sign, so it is itself an interior point.
    pub fn random(&self, rng: &mut fastrand::Rng) -> PluckerLine {
        let mut inner = [0.0; 6];
        let mut total = 0.0;
        for vertex in &self.vertices {
            // Uneven weights keep the points from crowding at the centre.
            let weight = 1.0 / (rng.f64().powi(2) + 1e-4);
            inner = blend(&inner, 1.0, vertex, weight);
            total += weight;
        }
        let inner = inner.map(|sum| sum / total);

        let poles = &self.poles[usize::from(side_product(&inner, &inner) < 0.0)];
        let pole = &poles[rng.u32(..poles.len() as u32) as usize];

        // Find the positive root of a·t² + 2b·t + c, by the formula that avoids cancellation.
        let a = side_product(pole, pole);
        let b = side_product(pole, &inner);
        let c = side_product(&inner, &inner);
        let root = (b * b - a * c).max(0.0).sqrt();
        if a * b > 0.0 {
            blend(&inner, root + b.abs(), pole, c.abs())
        } else {
            blend(&inner, a.abs(), pole, root + b.abs())
        }
    }
}

/// Looks along the edges for a point where the form has a sign that it has at no vertex. `roots`
/// holds the square root of the form's magnitude at each vertex.
fn pole_on_edge(
    polytope: &Polytope,
    lines: &[PluckerLine],
    roots: &[f64],
    sign: Ordering,
    signs: &SignTester,
) -> Option<PluckerLine> {
    let toward = f64::from(sign as i8);
    for (i, a) in polytope.vertices.iter().enumerate() {
        for (j, b) in polytope.vertices[..i].iter().enumerate() {
            let product = toward * side_product(&lines[i], &lines[j]);
            let excess = product - roots[i] * roots[j];
            if excess <= -MAX_ROUNDED_ZERO || (a.planes & b.planes).count_ones() < 4 {
                continue;
            }

            let exact = exact_side_product(&a.position, &b.position);
            let discriminant = || {
                exact * exact
                    - exact_side_product(&a.position, &a.position)
                        * exact_side_product(&b.position, &b.position)
            };
            if signs.sign(product, || exact).is_gt() && signs.sign(excess, discriminant).is_gt() {
                let [weight_a, weight_b] =
                    [j, i].map(|other| roots[other] * roots[other] + product);
                return Some(blend(
                    &lines[i],
                    weight_a / (weight_a + weight_b),
                    &lines[j],
                    weight_b / (weight_a + weight_b),
                ));
            }
        }
    }
    None
}

/// Looks for such a point within the faces that lie on the hyperplanes of three transversals, one
/// triangle at a time.
fn pole_in_face(polytope: &Polytope, sign: Ordering) -> Option<PluckerLine> {
    let on_three_transversals = |planes: u64| (planes & polytope.transversals).count_ones() >= 3;
    let corners: Vec<_> =
        polytope.vertices.iter().filter(|vertex| on_three_transversals(vertex.planes)).collect();
    for (i, a) in corners.iter().enumerate() {
        for (j, b) in corners[..i]
            .iter()
            .enumerate()
            .filter(|(_, b)| on_three_transversals(a.planes & b.planes))
        {
            for c in corners[..j]
                .iter()
                .filter(|c| on_three_transversals(a.planes & b.planes & c.planes))
            {
                let lines = [a, b, c].map(|vertex| to_floats(&vertex.position));
                let [x, y, z] = lines.map(|a| DVec3::from(lines.map(|b| side_product(&a, &b))));
                let form = DMat3::from_cols(x, y, z);
                // Take the form's stationary point, moved into the triangle if it is outside.
                let weights = y.cross(z) + z.cross(x) + x.cross(y);
                let weights =
                    (weights / weights.element_sum()).max(DVec3::ZERO).normalize_or_zero();
                if f64::from(sign as i8) * weights.dot(form * weights) > 1e-13 {
                    let first = blend(&lines[0], weights.x, &lines[1], weights.y);
                    return Some(blend(&first, 1.0, &lines[2], weights.z));
                }
            }
        }
    }
    None
}
