//! Reads the fields of a binary file one after another.

use super::error::{Result, checked_slice};
use super::number::ByteOrder;

/// A position in a file from which every read is checked against the file's end.
#[derive(Clone, Copy)]
pub struct ByteCursor<'a> {
    bytes: &'a [u8],
    pub position: u64,
    order: ByteOrder,
    /// What an error calls the part that is being read.
    what: &'static str,
}

impl<'a> ByteCursor<'a> {
    pub fn new(bytes: &'a [u8], order: ByteOrder, what: &'static str) -> Self {
        Self { bytes, position: 0, order, what }
    }

    /// Returns a cursor at another position in the same bytes.
    pub fn at(self, position: u64) -> Self {
        Self { position, ..self }
    }

    pub fn remaining(&self) -> u64 {
        (self.bytes.len() as u64).saturating_sub(self.position)
    }

    pub fn skip(&mut self, length: u64) {
        self.position = self.position.saturating_add(length);
    }

    pub fn take(&mut self, length: u64) -> Result<&'a [u8]> {
        let taken = checked_slice(self.bytes, self.position, length, self.what)?;
        self.position += length;
        Ok(taken)
    }

    /// Takes the next `length` bytes as a cursor of their own.
    pub fn part(&mut self, length: u64) -> Result<Self> {
        Ok(Self::new(self.take(length)?, self.order, self.what))
    }

    /// Reads an unsigned integer of `length` bytes.
    pub fn unsigned(&mut self, length: u64) -> Result<u64> {
        Ok(self.order.read_unsigned(self.take(length)?))
    }

    pub fn f64(&mut self) -> Result<f64> {
        self.unsigned(8).map(f64::from_bits)
    }

    /// Reads a field of `length` bytes, which holds text up to its first zero.
    pub fn text(&mut self, length: u64) -> Result<String> {
        let text = self.take(length)?.split(|&byte| byte == 0).next().unwrap_or_default();
        Ok(String::from_utf8_lossy(text).into_owned())
    }
}
