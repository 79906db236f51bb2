//! Opens the terrains that go into a packed file, and reads their heights a piece at a time.

use super::error::PackError;
use super::grid::InputFootprint;
use crate::formats::tiff::GeoTags;
use crate::formats::{
    CoordinateUnits, Dem, GeoReference, GeoTransform, check_crop, checked_size, file_name,
};
use crate::settings::{Crop, Settings};
use crate::source::native::NativeFetch;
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
type HeightReader = Box<dyn Fn(&[u32], &[u32]) -> Result<Vec<f32>, String> + Sync>;

/// A rectangle of an input's heights.
pub struct InputPiece {
    /// The column and row of its first sample in the input.
    pub corner: [u32; 2],
    pub width: usize,
    /// The heights in metres, row after row, with NaN where one is missing.
    pub heights: Vec<f32>,
}

/// One terrain to pack, opened for reading.
pub struct PackInput {
    pub footprint: InputFootprint,
    /// The input's coordinate system if it is a GeoTIFF, and otherwise empty.
    pub geo_tags: GeoTags,
    /// A sentence for each guess that was made in reading it.
    pub assumptions: Vec<String>,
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

        let cog = open_cog(settings)?;
        let geo_tags = match &cog {
            Some(cog) if settings.cell.is_none() => cog.geo_tags().clone(),
            _ => GeoTags::default(),
        };
        let input = match cog {
            Some(cog) if is_large(&cog) => Self::from_cog(cog, settings)?,
            _ => Self::load(settings)?,
        };
        Ok(Self { geo_tags, ..input })
    }

    /// Creates an input that has the size, position and assumptions of `dem`, and takes its heights
    /// from `reader`.
    fn new(dem: Dem, reader: HeightReader, settings: &Settings) -> Self {
        Self {
            footprint: InputFootprint {
                name: input_name(settings),
                size: dem.size,
                georeference: dem.frame,
            },
            geo_tags: GeoTags::default(),
            assumptions: dem.assumptions.into_iter().map(|assumption| assumption.text).collect(),
            piece_columns: PIECE_COLUMNS,
            reader,
        }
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
            frame: GeoReference {
                transform: GeoTransform::north_up([0.0; 2], cell_m),
                units: CoordinateUnits::METRES,
            },
        };
        Ok(Self::new(dem, Box::new(reader), settings))
    }

    fn from_cog(mut cog: Cog, settings: &Settings) -> Result<Self, LoadError> {
        let crop =
            check_crop(cog.size(), settings.crop).map_err(|error| unreadable(settings, error))?;
        let dem = block_on(cog.interpret(crop, settings))
            .map_err(|problem| unreadable(settings, problem))?;
        let mosaic = cog.mosaic(crop, dem.cell_m, CACHE_BYTES);
        let piece_columns = mosaic.images[0].block[0].max(PIECE_COLUMNS);
        let reader =
            move |columns: &[u32], rows: &[u32]| block_on(mosaic.sample(0, [columns, rows]));
        Ok(Self { piece_columns, ..Self::new(dem, Box::new(reader), settings) })
    }

    fn load(settings: &Settings) -> Result<Self, LoadError> {
        let mut dem = source::read(
            pollster::block_on(source::load::read_files(settings, &source::native::NativeFiles))?,
            settings,
            &mut |_| (),
        )?
        .ground;
        let samples = std::mem::take(&mut dem.samples);
        let width = dem.size[0] as usize;
        let reader = move |columns: &[u32], rows: &[u32]| {
            let row = |&row: &u32| {
                &samples[row as usize * width + columns[0] as usize..][..columns.len()]
            };
            Ok(rows.iter().flat_map(row).copied().collect())
        };
        Ok(Self::new(dem, Box::new(reader), settings))
    }

    /// Reads all the heights in parallel, and passes each piece to `visit` on some thread.
    pub fn for_each_piece(
        &self,
        visit: impl Fn(InputPiece) -> Result<(), PackError> + Sync,
    ) -> Result<(), PackError> {
        let InputFootprint { name, size, .. } = &self.footprint;
        let [columns, rows] = size.map(|side| (0..side).collect::<Vec<_>>());
        let width = self.piece_columns.min(size[0]);
        let bands = rows.chunks((PIECE_SAMPLES / width).max(1) as usize);
        let pieces = bands
            .flat_map(|rows| columns.chunks(width as usize).map(move |columns| [columns, rows]));
        pieces.par_bridge().try_for_each(|[columns, rows]| {
            let heights = (self.reader)(columns, rows)
                .map_err(|problem| LoadError::Unreadable { name: name.clone(), problem })?;
            visit(InputPiece { corner: [columns[0], rows[0]], width: columns.len(), heights })
        })
    }
}
