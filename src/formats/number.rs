//! Decodes the binary integers and floats that files store.

/// The endianness of stored numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// Returns the unsigned integer that `bytes` hold. There may be up to 8 of them.
    pub fn read_unsigned(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }
}

/// How the bits of a stored number are interpreted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NumberKind {
    Unsigned,
    Signed,
    Float,
}

/// The type of a stored number that fills whole bytes, such as a big-endian 16-bit integer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NumberType {
    pub kind: NumberKind,
    /// The size of one number.
    pub bytes: usize,
    pub order: ByteOrder,
}

impl NumberType {
    /// Returns the type, or `None` if numbers of this kind and width cannot be read.
    pub fn new(kind: NumberKind, bits: u64, order: ByteOrder) -> Option<Self> {
        let known =
            matches!(bits, 16 | 32 | 64) || (matches!(bits, 8 | 24) && kind != NumberKind::Float);
        known.then_some(Self { kind, bytes: bits as usize / 8, order })
    }

    /// Returns the number at the start of `bytes`.
    pub fn read(self, bytes: &[u8]) -> f64 {
        let bits = self.order.read_unsigned(&bytes[..self.bytes]);
        let unused_bits = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (NumberKind::Unsigned, _) => bits as f64,
            (NumberKind::Signed, _) => ((bits << unused_bits) as i64 >> unused_bits) as f64,
            (NumberKind::Float, 2) => decode_f16(bits as u16),
            (NumberKind::Float, 4) => f32::from_bits(bits as u32).into(),
            (NumberKind::Float, _) => f64::from_bits(bits),
        }
    }

    /// Fills `out` with numbers that start `stride` bytes apart.
    pub fn read_row(self, bytes: &[u8], stride: usize, out: &mut [f32]) {
        fn read_contiguous<const N: usize>(
            bytes: &[u8],
            out: &mut [f32],
            read: impl Fn([u8; N]) -> f32,
        ) {
            for (out, bytes) in out.iter_mut().zip(bytes.as_chunks().0) {
                *out = read(*bytes);
            }
        }
        // The types that nearly all terrain comes in get loops that vectorise.
        use {ByteOrder::*, NumberKind::*};
        match (self.kind, self.bytes, stride, self.order) {
            (Signed, 2, 2, Little) => {
                read_contiguous(bytes, out, |raw| i16::from_le_bytes(raw).into())
            }
            (Signed, 2, 2, Big) => {
                read_contiguous(bytes, out, |raw| i16::from_be_bytes(raw).into())
            }
            (Unsigned, 2, 2, Little) => {
                read_contiguous(bytes, out, |raw| u16::from_le_bytes(raw).into())
            }
            (Unsigned, 2, 2, Big) => {
                read_contiguous(bytes, out, |raw| u16::from_be_bytes(raw).into())
            }
            (Float, 4, 4, Little) => read_contiguous(bytes, out, f32::from_le_bytes),
            (Float, 4, 4, Big) => read_contiguous(bytes, out, f32::from_be_bytes),
            _ => {
                for (out, bytes) in out.iter_mut().zip(bytes.chunks(stride)) {
                    *out = self.read(bytes) as f32;
                }
            }
        }
    }
}

/// Decodes an IEEE 754 half-precision float. Infinities become NaN.
fn decode_f16(bits: u16) -> f64 {
    let exponent = i32::from(bits >> 10 & 31);
    let fraction = f64::from(bits & 1023);
    let magnitude = match exponent {
        0 => libm::scalbn(fraction, -24),
        31 => f64::NAN,
        _ => libm::scalbn(1024.0 + fraction, exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

impl std::fmt::Display for NumberType {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let order = if self.order == ByteOrder::Big { "big" } else { "little" };
        let kind = ["unsigned integers", "signed integers", "floats"][self.kind as usize];
        write!(out, "{order}-endian {}-bit {kind}", 8 * self.bytes)
    }
}
