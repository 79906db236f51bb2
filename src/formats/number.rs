//! Binary numbers as files store them.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Little,
    Big,
}

impl Order {
    /// The unsigned number in up to 8 bytes.
    pub fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// A type of number that fills whole bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Number {
    pub kind: Kind,
    pub bytes: usize,
    pub order: Order,
}

impl Number {
    /// The type, if it is one that can be read.
    pub fn new(kind: Kind, bits: u64, order: Order) -> Option<Self> {
        let known = matches!(bits, 16 | 32 | 64) || (matches!(bits, 8 | 24) && kind != Kind::Float);
        known.then_some(Self { kind, bytes: bits as usize / 8, order })
    }

    /// The number at the start of `bytes`.
    pub fn read(self, bytes: &[u8]) -> f64 {
        let bits = self.order.unsigned(&bytes[..self.bytes]);
        let spare = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << spare) as i64 >> spare) as f64,
            (Kind::Float, 2) => half(bits as u16),
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
        }
    }

    /// Fills `out` with numbers that start `stride` bytes apart.
    pub fn read_row(self, bytes: &[u8], stride: usize, out: &mut [f32]) {
        fn packed<const N: usize>(bytes: &[u8], out: &mut [f32], read: impl Fn([u8; N]) -> f32) {
            for (out, bytes) in out.iter_mut().zip(bytes.as_chunks().0) {
                *out = read(*bytes);
            }
        }
        // The types that nearly all terrain comes in get loops that vectorise.
        use {Kind::*, Order::*};
        match (self.kind, self.bytes, stride, self.order) {
            (Signed, 2, 2, Little) => packed(bytes, out, |at| i16::from_le_bytes(at).into()),
            (Signed, 2, 2, Big) => packed(bytes, out, |at| i16::from_be_bytes(at).into()),
            (Unsigned, 2, 2, Little) => packed(bytes, out, |at| u16::from_le_bytes(at).into()),
            (Unsigned, 2, 2, Big) => packed(bytes, out, |at| u16::from_be_bytes(at).into()),
            (Float, 4, 4, Little) => packed(bytes, out, f32::from_le_bytes),
            (Float, 4, 4, Big) => packed(bytes, out, f32::from_be_bytes),
            _ => {
                for (out, bytes) in out.iter_mut().zip(bytes.chunks(stride)) {
                    *out = self.read(bytes) as f32;
                }
            }
        }
    }
}

/// An IEEE 754 binary16.
fn half(bits: u16) -> f64 {
    let exponent = i32::from(bits >> 10 & 31);
    let fraction = f64::from(bits & 1023);
    let magnitude = match exponent {
        0 => libm::scalbn(fraction, -24),
        31 => f64::NAN,
        _ => libm::scalbn(1024.0 + fraction, exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

impl std::fmt::Display for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let order = if self.order == Order::Big { "big" } else { "little" };
        let kind = ["unsigned integers", "signed integers", "floats"][self.kind as usize];
        write!(out, "{order}-endian {}-bit {kind}", 8 * self.bytes)
    }
}
