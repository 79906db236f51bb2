//! Packs any terrain, or several adjacent ones, into a Cloud Optimized GeoTIFF that streams with
//! exact geometric errors.
//!
//! The heights are first merged in a temporary file. Then all cores encode the tiles, finest first,
//! because a tile's errors are measured from its children. Last, the tiles are copied to the
//! output, coarsest first.

mod error;
mod inputs;
mod merge;
mod names;
mod spool;
mod tiles;

pub use error::PackError;
pub use names::tile_names;

use crate::formats::tiff::packed::{HeightSummary, TileIndexEntry};
use crate::formats::tiff::write::{CogHeader, CogSampleType, TileLists};
use crate::settings::Settings;
use crate::source::rounded;
use crate::terrain::tiles::BlockBounds;
use crate::terrain::{Extent, HeightsError};
use merge::{MergedInputs, merge_inputs};
use serde::Serialize;
use spool::HeightSpool;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use tiles::{EncodedTiles, EncodedTotals};

/// A description of the packed file, which `ridgeline pack` prints as JSON.
#[derive(Debug, Serialize)]
pub struct PackReport {
    pub width: u32,
    pub height: u32,
    #[serde(flatten)]
    pub summary: HeightSummary,
    /// The type of the stored heights: `int16` or `float32`.
    #[serde(rename = "samples")]
    pub sample_type: &'static str,
    /// The number of images besides the one at full resolution.
    pub overviews: usize,
    /// The length of the file.
    pub bytes: u64,
    /// A sentence for each guess that was made in reading the inputs.
    pub assumptions: Vec<String>,
}

/// A callback that receives the name of the current step and the fraction of it that is done.
pub type PackProgress<'a> = &'a (dyn Fn(&'static str, f64) + Sync);

/// Packs the terrains that `inputs` name into `out`, which is replaced only once the new file is
/// complete. With `step_m`, heights are rounded to multiples of it.
pub fn pack(
    inputs: &[Settings],
    step_m: Option<f32>,
    out: &Path,
    progress: PackProgress,
) -> Result<PackReport, PackError> {
    let folder =
        out.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if out.is_dir() {
        return Err(io::Error::from(io::ErrorKind::IsADirectory).into());
    }
    // Fail now, and not after reading the inputs, if the folder cannot be written.
    drop(tempfile::tempfile_in(folder)?);
    let MergedInputs { spool, size, transform, sample_type, geo_tags, assumptions } =
        merge_inputs(inputs, step_m, folder, progress)?;

    let extent = Extent { last: size.map(|side| side - 1), cell_m: [1.0; 2] };
    let tiles = EncodedTiles::new(folder, extent, sample_type)?;
    let mut bounds = BlockBounds::EMPTY;
    for block in tiles.encode_all(&spool, &|done| progress("Making tiles", done))? {
        bounds.merge(block);
    }
    let summary = summarise(&spool, size, &tiles.totals(), bounds)?;
    drop(spool);

    let sizes = &tiles.sizes();
    let header = CogHeader { sizes, sample_type, transform, geo_tags: &geo_tags, summary };
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let file = builder.prefix(".ridgeline-").tempfile_in(folder)?;
    let bytes = write_file(&mut BufWriter::new(file.as_file()), &header, &tiles, progress)?;
    file.as_file().sync_all()?;
    file.persist(out).map_err(|error| error.error)?;

    let [width, height] = size;
    let sample_type = match sample_type {
        CogSampleType::Int16 => "int16",
        CogSampleType::Float32 => "float32",
    };
    Ok(PackReport {
        width,
        height,
        summary,
        sample_type,
        overviews: sizes.len() - 1,
        bytes,
        assumptions,
    })
}

/// Returns the statistics of a terrain whose tiles have all been encoded. `bounds` covers the whole
/// terrain. Fails if every sample is missing.
fn summarise(
    spool: &HeightSpool,
    [width, height]: [u32; 2],
    totals: &EncodedTotals,
    bounds: BlockBounds,
) -> Result<HeightSummary, PackError> {
    if totals.sample_count == 0 {
        return Err(HeightsError::AllVoid.into());
    }
    let height_at = |column, row| -> io::Result<Option<f64>> {
        let height_m = spool.read(&[column], &[row])?[0];
        Ok((!height_m.is_nan()).then(|| rounded(height_m)))
    };
    Ok(HeightSummary {
        min_m: rounded(bounds.range_m[0]),
        max_m: rounded(bounds.range_m[1]),
        mean_m: rounded(totals.sum_m / totals.sample_count as f64),
        nodata_cells: u64::from(width) * u64::from(height) - totals.sample_count,
        north_west_m: height_at(0, 0)?,
        south_east_m: height_at(width - 1, height - 1)?,
    })
}

/// Writes the header and then the tiles, coarsest first. Returns the file's length.
fn write_file(
    out: &mut impl Write,
    header: &CogHeader,
    tiles: &EncodedTiles,
    progress: PackProgress,
) -> io::Result<u64> {
    let entries = std::mem::take(&mut tiles.totals().entries);
    let levels = 0..header.sizes.len() as u32;
    let in_file_order = || {
        levels.clone().rev().flat_map(|level| tiles.of_level(level).map(move |tile| (level, tile)))
    };

    let index_bytes = size_of::<TileIndexEntry>()
        * in_file_order().filter(|&(_, tile)| tiles.is_height_tile(tile)).count();
    let mut end =
        header.length(index_bytes, levels.clone().map(|level| tiles.of_level(level).count()));
    let mut index = Vec::new();
    let mut lists = vec![TileLists::default(); header.sizes.len()];
    for (level, tile) in in_file_order() {
        let entry = TileIndexEntry { offset: end + tiles::LEADER_BYTES, ..entries[&tile] };
        if tiles.is_height_tile(tile) {
            index.push(entry);
        }
        lists[level as usize].offsets.push(entry.offset);
        lists[level as usize].lengths.push(entry.tile_bytes);
        end += tiles::record_bytes(entry);
    }

    out.write_all(&header.encode(bytemuck::cast_slice(&index), &lists))?;
    for (done, (_, tile)) in in_file_order().enumerate() {
        progress("Writing", done as f64 / entries.len() as f64);
        out.write_all(&tiles.read_record(entries[&tile])?)?;
    }
    out.flush().map(|()| end)
}
