//! A cloud-optimised GeoTIFF (COG), or any other TIFF whose blocks can be read by range.

use super::mosaic::{BlockReader, Mosaic, MosaicImage, MosaicOrigin};
use super::packed::PackedSource;
use crate::formats::tiff::{self, PartialTiff, StreamedTiffImage, TagArray, TiffOutline};
use crate::formats::{self, Dem, RasterMetadata, StoredRaster};
use crate::settings::{Crop, Settings};
use crate::source::error::ReadError;
use crate::source::ranged::RangedFile;
use crate::terrain::Extent;
use futures_util::future::LocalBoxFuture;

/// A header that needs more reads than this, or a larger read, is taken to be damaged.
const MAX_PIECES: usize = 96;
const MAX_PIECE_BYTES: u64 = 1 << 20;
/// The maximum size of one block, compressed or decoded.
const MAX_BLOCK_BYTES: u64 = 64 << 20;

/// An open TIFF of heights, of which only the directories have been read.
pub struct Cog {
    pub(super) file: RangedFile,
    pub(super) outline: TiffOutline,
    /// The settings that convert stored numbers to metres: the user's, with what had to be assumed.
    decode_settings: Settings,
}

impl Cog {
    /// Reads the file's directories. Returns `None` if it is not a TIFF of heights, or cannot be
    /// read in blocks. If it is damaged, reading it whole will report how.
    pub async fn open(file: RangedFile) -> Result<Option<Self>, ReadError> {
        if !tiff::is_tiff(file.head()) {
            return Ok(None);
        }
        let mut partial =
            PartialTiff { ranges: vec![(0, file.head().to_vec())], ..PartialTiff::default() };
        let outline = loop {
            let outline = tiff::outline(&partial);
            let Some(missed) = partial.missed.take() else { break outline };
            if !file.supports_ranges()
                || partial.ranges.len() > MAX_PIECES
                || missed.end - missed.start > MAX_PIECE_BYTES
            {
                return Ok(None);
            }
            let bytes = file.read_cached(missed.start..missed.end.saturating_add(4096)).await?;
            if (bytes.len() as u64) < missed.end - missed.start {
                return Ok(None);
            }
            partial.ranges.push((missed.start, bytes));
        };

        let fits = |image: &StreamedTiffImage| {
            image.layout.row_bytes().max(4 * u64::from(image.layout.block_size[0]))
                * u64::from(block_rows(image, 0))
                <= MAX_BLOCK_BYTES
        };
        let outline = outline.ok().flatten().filter(|outline| outline.images.iter().all(fits));
        Ok(outline.map(|outline| Self { file, outline, decode_settings: Settings::default() }))
    }

    /// Returns the numbers of columns and rows in the file.
    pub fn size(&self) -> [u32; 2] {
        self.outline.images[0].layout.size
    }

    /// Returns what the file says about its numbers, so that its sidecars can add to that.
    pub fn metadata_mut(&mut self) -> &mut RasterMetadata {
        &mut self.outline.metadata
    }

    /// Decides the units and cell size for a crop. If the file does not state them, it judges from
    /// a block of the coarsest overview. The result has no samples.
    pub async fn interpret(&mut self, crop: Crop, settings: &Settings) -> Result<Dem, ReadError> {
        let TiffOutline { format, metadata: meaning, images, .. } = &self.outline;
        let probe = if meaning.gray_bits == Some(16) && meaning.transform.is_none() {
            self.numbers(images.len() - 1, [0, 0]).await?
        } else {
            Vec::new()
        };
        let held = formats::stored_window(self.size(), crop, meaning.transform);
        let raster = StoredRaster {
            format,
            size: self.size(),
            window: held,
            samples: probe,
            metadata: meaning.clone(),
        };
        let ground = formats::interpret_window(raster, settings)?;
        self.decode_settings = Settings {
            z_scale: Some(ground.z_scale),
            cell: Some(ground.cell_m),
            crs: None,
            ..settings.clone()
        };
        Ok(Dem { samples: Vec::new(), ..ground })
    }

    /// Returns a mosaic of the crop that [`Self::interpret`] was given.
    pub fn mosaic(self, crop: Crop, cell_m: [f64; 2], cache_bytes: u64) -> Mosaic<Self> {
        let placement = self.outline.metadata.transform;
        let flips = placement.map_or([false; 2], |placement| placement.flips());
        let Crop { column, row, width, height } =
            formats::stored_window(self.size(), crop, placement);
        let extent = Extent { last: [width - 1, height - 1], cell_m };
        let origin = MosaicOrigin {
            pixel: [0, 1]
                .map(|axis| [column, row][axis] + u32::from(flips[axis]) * extent.last[axis]),
            steps: flips.map(|flipped| if flipped { -1 } else { 1 }),
        };
        let dimensions = |image: &StreamedTiffImage| MosaicImage {
            size: image.layout.size,
            block: [image.layout.block_size[0], block_rows(image, 0)],
        };
        let images = self.outline.images.iter().map(dimensions).collect();
        Mosaic::new(self, images, extent, origin, cache_bytes)
    }

    /// Converts a file that `ridgeline pack` wrote into a source that uses its index, which is at
    /// the offset `index`.
    pub(super) fn packed(self, extent: Extent, index: u64) -> PackedSource {
        let nodata = self.outline.metadata.nodata.map_or(f32::NAN, |value| value as f32);
        PackedSource {
            layout: self.outline.images[0].layout.clone(),
            file: self.file,
            extent,
            nodata,
            index,
        }
    }

    /// Reads one value from a table of block offsets or lengths.
    async fn table_entry(&self, table: &TagArray, index: u64) -> Result<u64, ReadError> {
        let found = match *table {
            TagArray::Inline(ref values) => values.get(index as usize).copied(),
            TagArray::External { offset, count, number } if index < count => {
                let at = offset.saturating_add(index.saturating_mul(number.bytes as u64));
                let bytes =
                    self.file.read_cached(at..at.saturating_add(number.bytes as u64)).await?;
                (bytes.len() == number.bytes).then(|| number.order.read_unsigned(&bytes))
            }
            TagArray::External { .. } => None,
        };
        let problem = "its header promises more blocks of samples than it lists";
        Ok(found.ok_or_else(|| formats::FormatError::Damaged(problem.into()))?)
    }

    /// Fetches and decodes a block's stored numbers. There are none if GDAL left the block out.
    async fn numbers(&self, image_index: usize, [x, y]: [u32; 2]) -> Result<Vec<f32>, ReadError> {
        let image @ StreamedTiffImage { layout, offsets, lengths } =
            &self.outline.images[image_index];
        let index =
            u64::from(y) * u64::from(layout.size[0].div_ceil(layout.block_size[0])) + u64::from(x);
        let offset = self.table_entry(offsets, index).await?;
        let length = self.table_entry(lengths, index).await?;
        if length == 0 {
            return Ok(Vec::new());
        }
        let packed =
            self.file.read(offset..offset.saturating_add(length.min(MAX_BLOCK_BYTES))).await?;
        if (packed.len() as u64) < length {
            return Err(ReadError::refused(
                "the file is truncated: a block of samples lies past its end",
            ));
        }
        Ok(layout.decode_numbers(&packed, block_rows(image, y))?)
    }
}

/// Returns how many rows of the image are in its blocks of block row `y`.
fn block_rows(image: &StreamedTiffImage, y: u32) -> u32 {
    image.layout.block_size[1].min(image.layout.size[1] - y * image.layout.block_size[1])
}

impl BlockReader for Cog {
    fn block(
        &self,
        image_index: usize,
        at: [u32; 2],
    ) -> LocalBoxFuture<'_, Result<Vec<f32>, ReadError>> {
        Box::pin(async move {
            let mut numbers = self.numbers(image_index, at).await?;
            let TiffOutline { format, metadata: meaning, images, .. } = &self.outline;
            if numbers.is_empty() && meaning.nodata.is_none() {
                let image = &images[image_index];
                numbers = vec![
                    0.0;
                    image.layout.block_size[0] as usize
                        * block_rows(image, at[1]) as usize
                ];
            }
            let meaning =
                RasterMetadata { transform: None, assumptions: Vec::new(), ..meaning.clone() };
            let ground = formats::interpret_window(
                StoredRaster::uncropped(format, [1, 1], numbers, meaning),
                &self.decode_settings,
            );
            Ok(ground?.samples)
        })
    }
}
