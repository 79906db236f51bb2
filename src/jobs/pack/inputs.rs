//! Opens the terrains that go into a packed file, and reads their heights a piece at a time.

use super::error::PackError;
use crate::formats::{self, Assumption, CrsDefinition, Dem, check_crop, checked_size, file_name};
use crate::settings::{Crop, Settings};
use crate::source::adjoining::{TileFootprint, TileLayout};
use crate::source::native::NativeFetch;
use crate::source::native::NativeFiles;
use crate::source::ranged::RangedFile;
use crate::source::stream::Cog;
use crate::source::{self, LoadError, TerrainLocation};
use crate::terrain::synth::{self, FractalNoise};
use pollster::block_on;
use rayon::prelude::*;
use std::sync::Arc;

/// A TIFF with more samples than this is read a few blocks at a time.
const MAX_RESIDENT_SAMPLES: u64 = 1 << 24;
/// The number of samples in a piece.
const PIECE_SAMPLES: u32 = 1 << 21;
/// The maximum width of a piece, unless the input's blocks are wider.
const PIECE_COLUMNS: u32 = 4096;
/// The size of the cache for a large TIFF's decoded blocks.
const CACHE_BYTES: u64 = 96 << 20;

/// A function that returns the heights at the given columns and rows, row after row.
type HeightReader = Box<dyn Fn(&[u32], &[u32]) -> Result<Vec<f32>, LoadError> + Sync>;

/// A rectangle of the packed file's grid, with an input's heights there.
pub struct InputPiece {
    pub part: Crop,
    /// The heights in metres, row after row, with NaN where one is missing.
    pub heights: Vec<f32>,
}

/// One terrain to pack, opened for reading.
pub struct PackInput {
    pub footprint: TileFootprint,
    /// The input's own definition of its coordinate system.
    pub definition: Option<CrsDefinition>,
    pub assumptions: Vec<Assumption>,
    piece_columns: u32,
    reader: HeightReader,
}

fn input_name(settings: &Settings) -> String {
    file_name::base(&settings.terrain).to_owned()
}

fn unreadable(settings: &Settings, problem: impl ToString) -> LoadError {
    LoadError::Unreadable { name: input_name(settings), problem: problem.to_string() }
}

/// Opens the terrain as a TIFF whose blocks can be read by range. Returns `None` if it is not one.
fn open_cog(settings: &Settings) -> Result<Option<Cog>, LoadError> {
    if !matches!(source::locate(settings)?, TerrainLocation::Named(_)) {
        return Ok(None);
    }
    match block_on(RangedFile::open(Arc::new(NativeFetch), &settings.terrain)) {
        Ok(file) if file.supports_ranges() => {
            block_on(Cog::open(file)).map_err(|problem| unreadable(settings, problem))
        }
        Err(error) if source::fetch::is_url(&settings.terrain) => Err(unreadable(settings, error)),
        _ => Ok(None),
    }
}

fn is_large(cog: &Cog) -> bool {
    let [width, height] = cog.size().map(u64::from);
    width * height > MAX_RESIDENT_SAMPLES || checked_size(width, height).is_err()
}

impl PackInput {
    /// Opens the terrain that `settings` name. Noise and large TIFFs are read on demand, and
    /// anything else is loaded into memory.
    pub fn open(settings: &Settings) -> Result<Self, LoadError> {
        let cell_m = settings.cell.unwrap_or(synth::DEFAULT_CELL_M);
        if let Some(method) = source::synth_method(settings)
            && let Some(noise) = FractalNoise::new(method, cell_m, settings)
        {
            return Self::from_noise(noise, cell_m, settings);
        }

        match open_cog(settings)? {
            Some(cog) if is_large(&cog) => Self::from_cog(cog, settings),
            _ => Self::load(settings),
        }
    }

    /// Creates an input that takes its heights from `reader`, and all else from `dem`.
    fn new(footprint: TileFootprint, dem: Dem, reader: HeightReader) -> Self {
        let Dem { definition, mut assumptions, warnings, .. } = dem;
        // A packed file keeps its heights as they are, so their faults are reported now.
        assumptions.extend(
            warnings.into_iter().filter(|it| it.setting != Some("crop")).map(Assumption::from),
        );
        Self { footprint, definition, assumptions, piece_columns: PIECE_COLUMNS, reader }
    }

    fn from_noise(
        noise: FractalNoise,
        cell_m: [f64; 2],
        settings: &Settings,
    ) -> Result<Self, LoadError> {
        let crop = check_crop(settings.samples.unwrap_or(synth::DEFAULT_SIZE), settings.crop);
        let Crop { column, row, width, height } =
            crop.map_err(|error| unreadable(settings, error))?;
        let reader = move |columns: &[u32], rows: &[u32]| {
            let shifted =
                |lines: &[u32], by: u32| lines.iter().map(|line| line + by).collect::<Vec<_>>();
            Ok(noise.heights([&shifted(columns, column), &shifted(rows, row)], &mut |_| ()))
        };
        let dem = Dem {
            size: [width, height],
            cell_m,
            samples: Vec::new(),
            assumptions: Vec::new(),
            warnings: Vec::new(),
            z_scale: 1.0,
            georeference: None,
            definition: None,
        };
        Ok(Self::new(TileFootprint::new(&settings.terrain, &dem), dem, Box::new(reader)))
    }

    fn from_cog(mut cog: Cog, settings: &Settings) -> Result<Self, LoadError> {
        let name = input_name(settings);
        let files = block_on(source::load::read_sidecars(&settings.terrain, &NativeFiles));
        formats::fill_metadata(
            cog.metadata_mut(),
            source::find_sidecars(&settings.terrain, &files),
        )
        .map_err(|error| unreadable(settings, error))?;
        let crop =
            check_crop(cog.size(), settings.crop).map_err(|error| unreadable(settings, error))?;
        let dem = block_on(cog.interpret(crop, settings))
            .map_err(|problem| unreadable(settings, problem))?;
        let footprint = TileFootprint::new(&name, &dem);
        let mosaic = cog.mosaic(crop, dem.cell_m, CACHE_BYTES);
        let piece_columns = mosaic.images[0].block[0].max(PIECE_COLUMNS);
        let reader = move |columns: &[u32], rows: &[u32]| {
            block_on(mosaic.sample(0, [columns, rows]))
                .map_err(|problem| LoadError::Unreadable { name: name.clone(), problem })
        };
        Ok(Self { piece_columns, ..Self::new(footprint, dem, Box::new(reader)) })
    }

    fn load(settings: &Settings) -> Result<Self, LoadError> {
        let files = block_on(source::load::read_files(settings, &NativeFiles))?;
        let mut dem = source::read(files, settings, &mut |_| ())?.ground;
        let footprint = TileFootprint::new(&settings.terrain, &dem);
        let samples = std::mem::take(&mut dem.samples);
        let width = dem.size[0] as usize;
        let reader = move |columns: &[u32], rows: &[u32]| {
            let row = |&row: &u32| {
                &samples[row as usize * width + columns[0] as usize..][..columns.len()]
            };
            Ok(rows.iter().flat_map(row).copied().collect())
        };
        Ok(Self::new(footprint, dem, Box::new(reader)))
    }

    /// Reads all the heights in parallel, and passes each piece to `visit` on some thread. `index` is
    /// this input's in the layout.
    pub fn for_each_piece(
        &self,
        layout: &TileLayout,
        index: usize,
        visit: impl Fn(InputPiece) -> Result<(), PackError> + Sync,
    ) -> Result<(), PackError> {
        let window = layout.window(index);
        let width = self.piece_columns.min(window.width);
        let height = (PIECE_SAMPLES / width).max(1);
        let parts = (0..window.height).step_by(height as usize).flat_map(|row| {
            (0..window.width).step_by(width as usize).map(move |column| Crop {
                column: window.column + column,
                row: window.row + row,
                width: width.min(window.width - column),
                height: height.min(window.height - row),
            })
        });
        let read = |Crop { column, row, width, height }| {
            (self.reader)(
                &Vec::from_iter(column..column + width),
                &Vec::from_iter(row..row + height),
            )
        };
        let factor = layout.height_factor(index);
        parts.par_bridge().try_for_each(|part| {
            let mut heights = layout.read(index, part, &read)?;
            heights.iter_mut().for_each(|height| *height *= factor);
            visit(InputPiece { part, heights })
        })
    }
}
