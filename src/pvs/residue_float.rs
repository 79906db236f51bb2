//! Floating-point numbers that can tell when they are exactly zero.
//!
//! Every `f64` is an integer times a power of two, so it has a residue modulo an odd prime, and
//! sums and products of residues suffer no rounding. Each number is carried both ways. The float
//! gives the sign of what is clearly not zero, and the residue tells an exact zero (a shared edge,
//! a T-junction, coplanar faces) from rounding noise. A sign that neither settles is recorded as
//! uncertain.

use std::array::from_fn;
use std::cell::Cell;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

const PRIME: u64 = (1 << 61) - 1;

/// A result from [`normalised`] vectors that is smaller than this may be a rounded zero.
pub const MAX_ROUNDED_ZERO: f64 = 1e-7;
/// A result from [`normalised`] vectors that is smaller than this has no reliable sign.
const MIN_RELIABLE: f64 = 1e-13;

/// A number held both as a rounded float and as an exact residue modulo [`PRIME`].
#[derive(Debug, Clone, Copy, Default)]
pub struct ResidueFloat {
    pub value: f64,
    residue: u64,
}

/// Reduces a value below twice [`PRIME`] to its residue.
#[inline]
fn reduced(sum: u64) -> u64 {
    if sum >= PRIME { sum - PRIME } else { sum }
}

impl ResidueFloat {
    /// Returns whether the number is exactly zero, whatever rounding its float has suffered.
    pub fn is_zero(self) -> bool {
        self.residue == 0
    }
}

impl From<f64> for ResidueFloat {
    #[inline]
    fn from(value: f64) -> Self {
        let exponent = value.to_bits() >> 52 & 0x7ff;
        let fraction = value.to_bits() % (1 << 52);
        let integer = fraction | u64::from(exponent > 0) << 52;
        // 2^61 is 1 modulo the prime, so multiplying by a power of two rotates the bits.
        let rotation = (exponent.max(1) as i32 - 1075).rem_euclid(61);
        let residue = (integer << rotation | integer >> (61 - rotation)) & PRIME;
        Self { value, residue: if value < 0.0 { reduced(PRIME - residue) } else { residue } }
    }
}

impl Add for ResidueFloat {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, residue: reduced(self.residue + other.residue) }
    }
}

impl Neg for ResidueFloat {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { value: -self.value, residue: reduced(PRIME - self.residue) }
    }
}

impl Sub for ResidueFloat {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for ResidueFloat {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = u128::from(self.residue) * u128::from(other.residue);
        let residue = reduced((product as u64 & PRIME) + (product >> 61) as u64);
        Self { value: self.value * other.value, residue }
    }
}

#[inline]
pub fn dot<const N: usize>(a: &[ResidueFloat; N], b: &[ResidueFloat; N]) -> ResidueFloat {
    let mut sum = a[0] * b[0];
    for index in 1..N {
        sum = sum + a[index] * b[index];
    }
    sum
}

/// Returns the float part of [`dot`], without computing the residue.
#[inline]
pub fn float_dot<const N: usize>(a: &[ResidueFloat; N], b: &[ResidueFloat; N]) -> f64 {
    let mut sum = 0.0;
    for index in 0..N {
        sum += a[index].value * b[index].value;
    }
    sum
}

/// Returns the cross product of the first three components.
#[inline]
pub fn cross(a: &[ResidueFloat], b: &[ResidueFloat]) -> [ResidueFloat; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// Scales the floats to unit length and leaves the residues. As homogeneous coordinates, both still
/// stand for the same thing.
#[inline]
pub fn normalised<const N: usize>(mut vector: [ResidueFloat; N]) -> [ResidueFloat; N] {
    let scale = float_dot(&vector, &vector).sqrt().max(f64::MIN_POSITIVE).recip();
    for real in &mut vector {
        real.value *= scale;
    }
    vector
}

/// Returns the point where the line through `a` and `b` crosses a plane, given their heights over
/// it. `a` must be above the plane.
#[inline]
pub fn crossing<const N: usize>(
    a: &[ResidueFloat; N],
    height_a: ResidueFloat,
    b: &[ResidueFloat; N],
    height_b: ResidueFloat,
) -> [ResidueFloat; N] {
    normalised(from_fn(|index| height_a * b[index] - height_b * a[index]))
}

/// Evaluates signs, and records whether any of them was too close to zero to trust.
#[derive(Debug, Default)]
pub struct SignTester {
    pub uncertain: Cell<bool>,
}

impl SignTester {
    /// Returns the sign of `float`, or `Equal` if `exact` is zero. `exact` is only evaluated for a
    /// small value.
    #[inline]
    pub fn sign(&self, float: f64, exact: impl FnOnce() -> ResidueFloat) -> Ordering {
        if float.abs() < MAX_ROUNDED_ZERO && exact().is_zero() {
            return Ordering::Equal;
        }
        if float.abs() < MIN_RELIABLE || float.is_nan() {
            self.uncertain.set(true);
        }
        if float < 0.0 { Ordering::Less } else { Ordering::Greater }
    }

    /// Returns the sign of a dot product.
    #[inline]
    pub fn sign_of_dot<const N: usize>(
        &self,
        a: &[ResidueFloat; N],
        b: &[ResidueFloat; N],
    ) -> Ordering {
        self.sign(float_dot(a, b), || dot(a, b))
    }
}
