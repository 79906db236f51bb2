//! Sheets of a file that `ridgeline pack` wrote: one request each, with their exact errors.

use super::Source;
use crate::formats::tiff::Layout;
use crate::formats::tiff::packed::{self, Entry};
use crate::source::ranged::Ranged;
use crate::terrain::Extent;
use crate::terrain::tiles::{Draft, Order};
use futures_util::future::LocalBoxFuture;

/// Far more than a sheet can take.
const MAX_BYTES: u64 = 1 << 20;

pub struct Packed {
    pub file: Ranged,
    pub extent: Extent,
    pub layout: Layout,
    pub nodata: f32,
    /// The offset of the first entry.
    pub index: u64,
}

impl Source for Packed {
    fn draft<'a>(&'a self, order: &'a Order) -> LocalBoxFuture<'a, Result<Draft, String>> {
        Box::pin(async {
            const BYTES: u64 = size_of::<Entry>() as u64;
            let at = self.index.saturating_add(BYTES * Entry::place(self.extent, order.sheet));
            let entry = self.file.read_near(at..at.saturating_add(BYTES)).await?;
            let entry: Entry = bytemuck::try_pod_read_unaligned(&entry)
                .map_err(|_| "the file is truncated within its index")?;
            let length = [entry.tile_bytes, Entry::TRAILER, entry.rim_bytes]
                .map(u64::from)
                .iter()
                .sum::<u64>();
            let bytes = self
                .file
                .read(entry.offset..entry.offset.saturating_add(length.min(MAX_BYTES)))
                .await?;
            let (window, blocks) = packed::read(&self.layout, self.nodata, entry, &bytes)
                .map_err(|error| error.to_string())?;
            Ok(Draft::new(Some(blocks), window))
        })
    }
}
