//! Writes a viewshed as a GeoTIFF that lies on its terrain in a GIS.

use super::Viewshed;
use crate::formats::tiff::ByteRaster;
use crate::geo::Georeference;
use crate::terrain::Extent;
use std::io;

/// The file covers the whole terrain if that has at most this many samples.
const MAX_WHOLE_SAMPLES: u64 = 70_000_000;

impl Viewshed {
    /// Returns a GeoTIFF of one byte a sample, on the grid of a terrain with this extent. It covers
    /// the whole terrain, unless that is very large or this is a preview: then only what was judged.
    #[doc(hidden)]
    pub fn to_geotiff(&self, extent: Extent, place: Option<&Georeference>) -> io::Result<Vec<u8>> {
        let samples: u64 = extent.size().map(u64::from).iter().product();
        let is_whole = self.stride == 1 && samples <= MAX_WHOLE_SAMPLES;
        let raster = ByteRaster {
            origin: if is_whole { [0, 0] } else { self.origin },
            size: if is_whole { extent.size() } else { self.size },
            stride: self.stride,
            nodata: Self::NOT_JUDGED,
            georeference: place,
            cell_m: extent.cell_m,
        };

        let [left, top] = [0, 1].map(|axis| self.origin[axis] - raster.origin[axis]);
        let width = self.size[0] as usize;
        raster.encode(|row, pixels| {
            let own_row = |row: u32| self.values.chunks(width).nth(row as usize);
            if let Some(values) = row.checked_sub(top).and_then(own_row) {
                pixels[left as usize..][..width].copy_from_slice(values);
            }
        })
    }
}
