//! Any terrain, or the tiles of one, to a Cloud Optimized GeoTIFF that streams with exact errors.
//!
//! The heights are first spread out in a temporary file. Then all cores make the tiles, finest
//! first, since errors are measured upward. Last, the tiles are copied out coarsest first.

mod inputs;
mod spool;
mod tiles;

use crate::formats::tiff::GeoTags;
use crate::formats::tiff::packed::{Entry, Summary};
use crate::formats::tiff::write::{Depth, Head};
use crate::settings::Settings;
use crate::source::{LoadError, rounded};
use crate::terrain::tiles::Block;
use crate::terrain::{Extent, HeightsError};
use inputs::{Grid, Input};
use serde::Serialize;
use spool::Spool;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use tiles::Tiles;

#[derive(Debug, thiserror::Error)]
pub enum PackError {
    #[error(transparent)]
    Load(#[from] LoadError),
    #[error(transparent)]
    Heights(#[from] HeightsError),
    #[error("{0}")]
    Misfit(String),
    #[error("cannot write the file, or the temporary ones beside it: {0}")]
    Write(#[from] io::Error),
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub width: u32,
    pub height: u32,
    #[serde(flatten)]
    pub summary: Summary,
    pub samples: &'static str,
    pub overviews: usize,
    pub bytes: u64,
    pub assumptions: Vec<String>,
}

/// Told what is being done, and the share of that which is.
pub type Progress<'a> = &'a (dyn Fn(&'static str, f64) + Sync);

/// Each of `inputs` names one terrain. With `step_m`, heights are rounded to multiples of it. `out`
/// is replaced only once the new file is whole.
pub fn pack(
    inputs: &[Settings],
    step_m: Option<f32>,
    out: &Path,
    progress: Progress,
) -> Result<Report, PackError> {
    let folder =
        out.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if out.is_dir() {
        return Err(io::Error::from(io::ErrorKind::IsADirectory).into());
    }
    drop(tempfile::tempfile_in(folder)?);
    let Spread { spool, grid, depth, geo_tags, assumptions } =
        spread(inputs, step_m, folder, progress)?;

    let extent = Extent { last: grid.size.map(|side| side - 1), cell_m: [1.0; 2] };
    let tiles = Tiles::new(folder, extent, depth)?;
    let mut whole = Block::EMPTY;
    tiles
        .make(&spool, &|done| progress("Making tiles", done))?
        .into_iter()
        .for_each(|block| whole.join(block));
    let corner = |[column, row]: [u32; 2]| {
        spool.read([&[column], &[row]]).map(|found| (!found[0].is_nan()).then(|| rounded(found[0])))
    };
    let (count, sum_m) = {
        let made = tiles.made();
        (made.count, made.sum_m)
    };
    if count == 0 {
        return Err(HeightsError::AllVoid.into());
    }
    let [width, height] = grid.size;
    let summary = Summary {
        min_m: rounded(whole.range_m[0]),
        max_m: rounded(whole.range_m[1]),
        mean_m: rounded(sum_m / count as f64),
        nodata_cells: u64::from(width) * u64::from(height) - count,
        north_west_m: corner([0, 0])?,
        south_east_m: corner(extent.last)?,
    };
    drop(spool);

    let sizes = &tiles.sizes();
    let head = Head { sizes, depth, site: grid.site, geo_tags: &geo_tags, summary };
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let file = builder.prefix(".ridgeline-").tempfile_in(folder)?;
    let bytes = write(&mut BufWriter::new(file.as_file()), &head, &tiles, progress)?;
    file.as_file().sync_all()?;
    file.persist(out).map_err(|error| error.error)?;
    let samples = if depth == Depth::Int16 { "int16" } else { "float32" };
    Ok(Report { width, height, summary, samples, overviews: sizes.len() - 1, bytes, assumptions })
}

struct Spread {
    spool: Spool,
    grid: Grid,
    depth: Depth,
    geo_tags: GeoTags,
    assumptions: Vec<String>,
}

/// Only one input is in memory at a time, so all but the last are opened twice.
fn spread(
    inputs: &[Settings],
    step_m: Option<f32>,
    folder: &Path,
    progress: Progress,
) -> Result<Spread, PackError> {
    let mut places = Vec::new();
    let mut last = None;
    let mut assumptions = Vec::new();
    for settings in inputs {
        progress("Placing", places.len() as f64 / inputs.len() as f64);
        drop(last.take());
        let input = last.insert(Input::open(settings)?);
        places.push((input.name.clone(), input.size, input.site));
        assumptions.append(&mut input.assumptions);
    }
    assumptions.sort_unstable();
    assumptions.dedup();
    let geo_tags = last.as_ref().map(|input| input.geo_tags.clone()).ok_or(LoadError::NoFile)?;
    let grid = Grid::around(&places)?;
    let spool = Spool::new(folder, grid.size)?;

    let all: f64 =
        places.iter().map(|(_, [width, height], _)| f64::from(*width) * f64::from(*height)).sum();
    let done = AtomicU64::new(0);
    let whole_metres = AtomicBool::new(true);
    // Backward, so that where inputs overlap, the one named first stays.
    for (settings, corner) in inputs.iter().zip(&grid.corners).rev() {
        last.take().map_or_else(|| Input::open(settings), Ok)?.read(
            |[column, first], width, mut heights| {
                if let Some(step_m) = step_m {
                    heights
                        .iter_mut()
                        .for_each(|height| *height = (*height / step_m).round_ties_even() * step_m);
                }
                let fits = |&height: &f32| {
                    height.is_nan()
                        || (height.abs() < 32768.0 && f32::from(height as i16) == height)
                };
                whole_metres.fetch_and(heights.iter().all(fits), Relaxed);
                for (row, heights) in (first..).zip(heights.chunks_exact(width)) {
                    spool.write([corner[0] + column, corner[1] + row], heights)?;
                }
                progress("Reading", done.fetch_add(heights.len() as u64, Relaxed) as f64 / all);
                Ok(())
            },
        )?;
    }
    let depth = if whole_metres.into_inner() { Depth::Int16 } else { Depth::Float32 };
    Ok(Spread { spool, grid, depth, geo_tags, assumptions })
}

/// Gives the file's length.
fn write(out: &mut impl Write, head: &Head, tiles: &Tiles, progress: Progress) -> io::Result<u64> {
    let entries = std::mem::take(&mut tiles.made().entries);
    let levels = 0..head.sizes.len() as u32;
    let in_order = || {
        levels.clone().rev().flat_map(|level| tiles.of_level(level).map(move |tile| (level, tile)))
    };
    let index_bytes =
        size_of::<Entry>() * in_order().filter(|&(_, tile)| tiles.is_sheet(tile)).count();
    let mut end =
        head.length(index_bytes, levels.clone().map(|level| tiles.of_level(level).count()));
    let mut index = Vec::new();
    let mut lists = vec![(Vec::new(), Vec::new()); head.sizes.len()];
    for (level, tile) in in_order() {
        let entry = Entry { offset: end + tiles::LEADER, ..entries[&tile] };
        index.extend(tiles.is_sheet(tile).then_some(entry));
        lists[level as usize].0.push(entry.offset);
        lists[level as usize].1.push(entry.tile_bytes);
        end += tiles::record_bytes(entry);
    }
    out.write_all(&head.bytes(bytemuck::cast_slice(&index), &lists))?;
    for (done, (_, tile)) in in_order().enumerate() {
        progress("Writing", done as f64 / entries.len() as f64);
        out.write_all(&tiles.record(entries[&tile])?)?;
    }
    out.flush().map(|()| end)
}
