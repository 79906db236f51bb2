//! The structures by which an HDF5 file indexes its contents: object headers, B-trees and heaps.

use crate::formats::cursor::ByteCursor;
use crate::formats::error::{FormatError, Result, checked_slice, damaged};
use crate::formats::number::ByteOrder;
use std::cell::Cell;

/// The address of a structure that does not exist.
pub const NO_ADDRESS: u64 = u64::MAX;
const CONTINUATION: u64 = 0x10;

/// One message of an object's header.
#[derive(Clone, Copy)]
pub struct Hdf5Message<'a> {
    pub kind: u64,
    pub body: ByteCursor<'a>,
}

/// An entry in a leaf of a version 1 B-tree.
pub struct TreeEntry<'a> {
    pub key: ByteCursor<'a>,
    pub address: u64,
}

/// An HDF5 file whose addresses and lengths take 8 bytes.
pub struct Hdf5File<'a> {
    start: ByteCursor<'a>,
    /// The address of the root group's header.
    pub root: u64,
    /// How many more items may be visited. It ends the walk of a file that points in a circle.
    budget: Cell<u64>,
}

/// Returns the bytes that HDF5 uses for a number up to `max`.
fn bytes_for(max: u64) -> u64 {
    u64::from(max.max(1).ilog2() / 8 + 1)
}

impl<'a> Hdf5File<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let start = ByteCursor::new(bytes, ByteOrder::Little, "its HDF5 structure");
        let [sizes, end, root] = match start.at(8).unsigned(1)? {
            0 => [13, 40, 64],
            1 => [13, 44, 68],
            _ => [9, 28, 36],
        };
        if start.at(sizes).take(2)? != [8, 8] {
            return Err(FormatError::Unsupported("HDF5 with short addresses".into()));
        }
        checked_slice(bytes, 0, start.at(end).unsigned(8)?, "its HDF5 data")?;
        Ok(Self { start, root: start.at(root).unsigned(8)?, budget: Cell::new(bytes.len() as u64) })
    }

    pub fn at(&self, address: u64) -> ByteCursor<'a> {
        self.start.at(address)
    }

    pub fn spend(&self, items: u64) -> Result<()> {
        let left = self.budget.get().checked_sub(items);
        self.budget.set(left.ok_or_else(|| damaged("its HDF5 structure runs in a circle"))?);
        Ok(())
    }

    /// Returns a cursor after the signature of the structure at `address`.
    pub fn structure(&self, address: u64, signature: &[u8]) -> Result<ByteCursor<'a>> {
        self.spend(1)?;
        let mut cursor = self.at(address);
        if cursor.take(4)? != signature {
            return Err(damaged("a part of its HDF5 structure is not where it belongs"));
        }
        Ok(cursor)
    }

    /// Returns the messages of the object header at `address`.
    pub fn messages(&self, address: u64) -> Result<Vec<Hdf5Message<'a>>> {
        let mut header = self.at(address);
        let is_version_2 = header.take(4)? == b"OHDR";
        let mut prefix_bytes = 8;
        let length = if is_version_2 {
            // The flags say which optional fields there are, and how wide the length is.
            let flags = header.unsigned(2)? >> 8;
            header.skip(16 * (flags >> 5 & 1) + 4 * (flags >> 4 & 1));
            prefix_bytes = 4 + 2 * (flags >> 2 & 1);
            header.unsigned(1 << (flags & 3))?
        } else {
            header.skip(4);
            header.unsigned(8)? & 0xffff_ffff
        };

        let mut messages = Vec::new();
        let mut blocks = vec![header.part(length)?];
        while let Some(mut block) = blocks.pop() {
            while block.remaining() >= prefix_bytes {
                self.spend(1)?;
                let mut prefix = block.part(prefix_bytes)?;
                let kind = prefix.unsigned(if is_version_2 { 1 } else { 2 })?;
                let mut body = block.part(prefix.unsigned(2)?)?;
                if kind != CONTINUATION {
                    messages.push(Hdf5Message { kind, body });
                    continue;
                }
                // A newer block has a signature before its messages and a checksum after them.
                let margin = if is_version_2 { 4 } else { 0 };
                let mut next = self.at(body.unsigned(8)?.saturating_add(margin));
                blocks.push(next.part(body.unsigned(8)?.saturating_sub(2 * margin))?);
            }
        }
        Ok(messages)
    }

    /// Returns the entries of a version 1 B-tree, which indexes chunks and older groups.
    pub fn tree_entries(&self, root: u64, key_bytes: u64) -> Result<Vec<TreeEntry<'a>>> {
        let mut entries = Vec::new();
        let mut pending = vec![root];
        while let Some(address) = pending.pop().filter(|&address| address != NO_ADDRESS) {
            let mut node = self.structure(address, b"TREE")?;
            let level = node.unsigned(2)? >> 8;
            let count = node.unsigned(2)?;
            self.spend(count)?;
            node.skip(16);
            for _ in 0..count {
                let entry = TreeEntry { key: node.part(key_bytes)?, address: node.unsigned(8)? };
                if level == 0 { entries.push(entry) } else { pending.push(entry.address) }
            }
        }
        Ok(entries)
    }

    /// Returns the records of a version 2 B-tree of one or two levels.
    fn tree_records(&self, address: u64) -> Result<Vec<ByteCursor<'a>>> {
        let mut header = self.structure(address, b"BTHD")?;
        header.skip(2);
        let node_bytes = header.unsigned(4)?;
        let record_bytes = header.unsigned(2)?.max(1);
        let depth = header.unsigned(2)?;
        header.skip(2);
        let root = header.unsigned(8)?;
        let root_count = header.unsigned(2)?;
        if depth > 1 {
            return Err(FormatError::Unsupported(
                "NetCDF with hundreds of variables or attributes".into(),
            ));
        }

        let mut records = Vec::new();
        let mut read_node = |address, signature: &[u8], count| -> Result<ByteCursor<'a>> {
            self.spend(count)?;
            let mut node = self.structure(address, signature)?;
            node.skip(2);
            for _ in 0..count {
                records.push(node.part(record_bytes)?);
            }
            Ok(node)
        };
        if depth == 1 {
            let mut children = read_node(root, b"BTIN", root_count)?;
            let count_bytes = bytes_for(node_bytes.saturating_sub(10) / record_bytes);
            for _ in 0..=root_count {
                read_node(children.unsigned(8)?, b"BTLF", children.unsigned(count_bytes)?)?;
            }
        } else if root != NO_ADDRESS {
            read_node(root, b"BTLF", root_count)?;
        }
        Ok(records)
    }

    /// Returns the links or attributes that an object keeps in a fractal heap. `addresses` is at
    /// those of the heap and of its index, in whose records the heap's ID starts at `id_offset`.
    pub fn dense_messages(
        &self,
        mut addresses: ByteCursor<'a>,
        id_offset: u64,
    ) -> Result<Vec<ByteCursor<'a>>> {
        let address = addresses.unsigned(8)?;
        if address == NO_ADDRESS {
            return Ok(Vec::new());
        }
        let mut heap = self.structure(address, b"FRHP")?.at(address + 110);
        let table_width = heap.unsigned(2)?.max(1);
        let first_block_bytes = heap.unsigned(8)?.clamp(1, 1 << 32);
        heap.skip(8);
        let offset_bytes = heap.unsigned(2)?.div_ceil(8).min(6);
        heap.skip(2);
        let root = heap.unsigned(8)?;
        let root_rows = heap.unsigned(2)?;

        let mut messages = Vec::new();
        for record in self.tree_records(addresses.unsigned(8)?)? {
            let mut id = record.at(id_offset);
            // An object of another type is huge, such as a long history, and is left out.
            if id.unsigned(1)? != 0 {
                continue;
            }
            let mut offset = id.unsigned(offset_bytes)?;
            let mut block = root;
            if root_rows > 0 {
                // From its third row on, each row of the table has blocks twice as large.
                let row_bytes = table_width * first_block_bytes;
                let row = (offset / row_bytes).checked_ilog2().map_or(0, |log| log + 1);
                let block_bytes = first_block_bytes << row.saturating_sub(1);
                let in_row = if row == 0 { offset } else { offset - table_width * block_bytes };
                let mut table = self.structure(root, b"FHIB")?;
                table.skip(
                    9 + offset_bytes + 8 * (u64::from(row) * table_width + in_row / block_bytes),
                );
                block = table.unsigned(8)?;
                offset = in_row % block_bytes;
            }
            self.structure(block, b"FHDB")?;
            messages.push(self.at(block + offset).part(id.unsigned(2)?)?);
        }
        Ok(messages)
    }

    /// Returns the value of variable length to which `reference` points, in a global heap.
    pub fn heap_value(&self, reference: &mut ByteCursor) -> Result<&'a [u8]> {
        reference.skip(4);
        let mut heap = self.structure(reference.unsigned(8)?, b"GCOL")?;
        let wanted = reference.unsigned(4)?;
        heap.skip(12);
        loop {
            self.spend(1)?;
            let index = heap.unsigned(8)? & 0xffff;
            let length = heap.unsigned(8)?;
            let value = heap.take(length)?;
            if index == wanted {
                return Ok(value);
            }
            heap.skip(length.wrapping_neg() % 8);
        }
    }
}
