//! Tiles from a file that `ridgeline pack` wrote. Each takes one request, and comes with its exact
//! errors.

use super::tile_source::TileSource;
use crate::formats::tiff::TiffLayout;
use crate::formats::tiff::packed::{self, TileIndexEntry};
use crate::source::error::ReadError;
use crate::source::ranged::RangedFile;
use crate::terrain::Extent;
use crate::terrain::tiles::{TileData, TileRequest};
use futures_util::future::LocalBoxFuture;

/// The limit on one read, which is far more than a tile can take.
const MAX_BYTES: u64 = 1 << 20;

/// A tile source that reads a packed file through its index.
pub struct PackedSource {
    pub file: RangedFile,
    pub extent: Extent,
    pub layout: TiffLayout,
    /// The stored value that marks a missing sample, or NaN.
    pub nodata: f32,
    /// The file offset of the index's first entry.
    pub index: u64,
}

impl TileSource for PackedSource {
    fn tile_data<'a>(
        &'a self,
        request: &'a TileRequest,
    ) -> LocalBoxFuture<'a, Result<TileData, ReadError>> {
        Box::pin(async {
            const ENTRY_BYTES: u64 = size_of::<TileIndexEntry>() as u64;
            let offset = self.index.saturating_add(
                ENTRY_BYTES * TileIndexEntry::position_in_index(self.extent, request.node),
            );
            let entry = self.file.read_cached(offset..offset.saturating_add(ENTRY_BYTES)).await?;
            let entry: TileIndexEntry = bytemuck::try_pod_read_unaligned(&entry)
                .map_err(|_| ReadError::refused("the file is truncated within its index"))?;

            let length = u64::from(entry.tile_bytes)
                + u64::from(TileIndexEntry::TRAILER_BYTES)
                + u64::from(entry.border_bytes);
            let bytes = self
                .file
                .read(entry.offset..entry.offset.saturating_add(length.min(MAX_BYTES)))
                .await?;
            let (window, blocks) =
                packed::decode_height_tile(&self.layout, self.nodata, entry, &bytes)?;
            Ok(TileData::new(Some(blocks), window))
        })
    }
}
