//! Numbers that know when they are exactly zero.
//!
//! Every `f64` is an integer times a power of two, so it has a residue modulo an odd prime, and
//! sums and products of residues suffer no rounding. Each number is carried both ways. The float
//! gives the sign of what is clearly not zero, and the residue tells an exact zero (a shared edge,
//! a T-junction, coplanar faces) from rounding noise. Whatever neither settles is recorded as a doubt.

use std::array::from_fn;
use std::cell::Cell;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

const PRIME: u64 = (1 << 61) - 1;

/// For results from [`unit`] vectors: what might be a rounded zero, and what has no reliable sign.
pub const SMALL: f64 = 1e-7;
const NOISE: f64 = 1e-13;

#[derive(Debug, Clone, Copy, Default)]
pub struct Real {
    pub value: f64,
    residue: u64,
}

#[inline]
fn reduced(sum: u64) -> u64 {
    if sum >= PRIME { sum - PRIME } else { sum }
}

impl Real {
    pub fn is_zero(self) -> bool {
        self.residue == 0
    }
}

impl From<f64> for Real {
    #[inline]
    fn from(value: f64) -> Self {
        let exponent = value.to_bits() >> 52 & 0x7ff;
        let fraction = value.to_bits() % (1 << 52);
        let integer = fraction | u64::from(exponent > 0) << 52;
        // 2^61 is 1, so a power of two is a rotation.
        let turn = (exponent.max(1) as i32 - 1075).rem_euclid(61);
        let residue = (integer << turn | integer >> (61 - turn)) & PRIME;
        Self { value, residue: if value < 0.0 { reduced(PRIME - residue) } else { residue } }
    }
}

impl Add for Real {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, residue: reduced(self.residue + other.residue) }
    }
}

impl Neg for Real {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { value: -self.value, residue: reduced(PRIME - self.residue) }
    }
}

impl Sub for Real {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Real {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = u128::from(self.residue) * u128::from(other.residue);
        let residue = reduced((product as u64 & PRIME) + (product >> 61) as u64);
        Self { value: self.value * other.value, residue }
    }
}

#[inline]
pub fn dot<const N: usize>(a: &[Real; N], b: &[Real; N]) -> Real {
    let mut sum = a[0] * b[0];
    for at in 1..N {
        sum = sum + a[at] * b[at];
    }
    sum
}

/// The float half of [`dot`].
#[inline]
pub fn rough_dot<const N: usize>(a: &[Real; N], b: &[Real; N]) -> f64 {
    let mut sum = 0.0;
    for at in 0..N {
        sum += a[at].value * b[at].value;
    }
    sum
}

#[inline]
pub fn cross(a: &[Real], b: &[Real]) -> [Real; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// Scales the floats alone, which leaves homogeneous coordinates naming the same thing.
#[inline]
pub fn unit<const N: usize>(mut vector: [Real; N]) -> [Real; N] {
    let scale = rough_dot(&vector, &vector).sqrt().max(f64::MIN_POSITIVE).recip();
    for real in &mut vector {
        real.value *= scale;
    }
    vector
}

/// Where a plane is crossed, given two points and their heights over it. `a` is above it.
#[inline]
pub fn crossing<const N: usize>(a: (&[Real; N], Real), b: (&[Real; N], Real)) -> [Real; N] {
    unit(from_fn(|at| a.1 * b.0[at] - b.1 * a.0[at]))
}

/// Takes signs, and remembers whether any was in doubt.
#[derive(Debug, Default)]
pub struct Signs {
    pub doubted: Cell<bool>,
}

impl Signs {
    /// The sign of `rough`, which is zero just when `exact` is.
    #[inline]
    pub fn of(&self, rough: f64, exact: impl FnOnce() -> Real) -> Ordering {
        if rough.abs() < SMALL && exact().is_zero() {
            return Ordering::Equal;
        }
        if rough.abs() < NOISE || rough.is_nan() {
            self.doubted.set(true);
        }
        if rough < 0.0 { Ordering::Less } else { Ordering::Greater }
    }

    #[inline]
    pub fn of_dot<const N: usize>(&self, a: &[Real; N], b: &[Real; N]) -> Ordering {
        self.of(rough_dot(a, b), || dot(a, b))
    }
}
