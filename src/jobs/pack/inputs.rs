//! The terrains that go into one file: where each lies, and its heights a piece at a time.

use super::PackError;
use crate::formats::tiff::GeoTags;
use crate::formats::{GeoTransform, Ground, Site, Units, check_crop, checked_size, names};
use crate::settings::{Crop, MAX_SAMPLES, Settings};
use crate::source::native::Machine;
use crate::source::ranged::Ranged;
use crate::source::stream::Cog;
use crate::source::{self, LoadError, Place};
use crate::terrain::synth::{self, Noise};
use pollster::block_on;
use rayon::prelude::*;
use std::sync::Arc;

/// A TIFF with more samples than this is read a few blocks at a time.
const READ_WHOLE: u64 = 1 << 24;
/// The samples in a piece, and the most columns.
const PIECE: u32 = 1 << 21;
const PIECE_COLUMNS: u32 = 4096;
const CACHE_BYTES: u64 = 96 << 20;
/// How far from one grid the tiles of a terrain may lie, in cells.
const OFF_GRID: f64 = 0.05;

/// Gives the heights where some columns and rows cross.
type Reader = Box<dyn Fn([&[u32]; 2]) -> Result<Vec<f32>, String> + Sync>;

pub struct Input {
    pub name: String,
    pub size: [u32; 2],
    pub site: Site,
    pub geo_tags: GeoTags,
    pub assumptions: Vec<String>,
    piece_columns: u32,
    reader: Reader,
}

impl Input {
    pub fn open(settings: &Settings) -> Result<Self, LoadError> {
        let name = names::base(&settings.terrain).to_owned();
        let failed = |problem: String| LoadError::Unreadable { name: name.clone(), problem };
        let input = |ground: &Ground, geo_tags, piece_columns, reader| {
            let assumptions =
                ground.assumptions.iter().map(|assumed| assumed.text.clone()).collect();
            Self {
                name: name.clone(),
                size: ground.size,
                site: ground.site,
                geo_tags,
                assumptions,
                piece_columns,
                reader,
            }
        };
        let cell_m = settings.cell.unwrap_or(synth::USUAL_CELL_M);
        if let Some(noise) =
            source::method(settings).and_then(|method| Noise::new(method, cell_m, settings))
        {
            let crop = check_crop(settings.samples.unwrap_or(synth::USUAL_SIZE), settings.crop);
            let Crop { column, row, width, height } =
                crop.map_err(|error| failed(error.to_string()))?;
            let reader = move |[columns, rows]: [&[u32]; 2]| {
                let moved =
                    |lines: &[u32], by: u32| lines.iter().map(|line| line + by).collect::<Vec<_>>();
                Ok(noise.heights([&moved(columns, column), &moved(rows, row)], &mut |_| ()))
            };
            let site =
                Site { placement: GeoTransform::north_up([0.0; 2], cell_m), units: Units::METRES };
            let ground = Ground {
                size: [width, height],
                cell_m,
                samples: Vec::new(),
                assumptions: Vec::new(),
                z_scale: 1.0,
                site,
            };
            return Ok(input(&ground, GeoTags::default(), PIECE_COLUMNS, Box::new(reader)));
        }

        let named = matches!(source::locate(settings)?, Place::Named(_));
        let file = named
            .then(|| block_on(Ranged::open(Arc::new(Machine), &settings.terrain)).ok())
            .flatten();
        let cog = file.filter(Ranged::takes_ranges).map(|file| block_on(Cog::open(file)));
        let cog = cog.transpose().map_err(failed)?.flatten();
        let geo_tags = cog
            .as_ref()
            .filter(|_| settings.cell.is_none())
            .map(|cog| cog.geo_tags().clone())
            .unwrap_or_default();
        let is_large = |cog: &Cog| {
            let [width, height] = cog.size().map(u64::from);
            width * height > READ_WHOLE || checked_size(width, height).is_err()
        };
        if let Some(mut cog) = cog.filter(is_large) {
            let crop =
                check_crop(cog.size(), settings.crop).map_err(|error| failed(error.to_string()))?;
            let ground = block_on(cog.interpret(crop, settings)).map_err(failed)?;
            let mosaic = cog.mosaic(crop, ground.cell_m, CACHE_BYTES);
            let columns = mosaic.planes[0].block[0].max(PIECE_COLUMNS);
            return Ok(input(
                &ground,
                geo_tags,
                columns,
                Box::new(move |lines| block_on(mosaic.sample(0, lines))),
            ));
        }

        let mut ground = source::read(source::gather(settings)?, settings, &mut |_| ())?.ground;
        let samples = std::mem::take(&mut ground.samples);
        let width = ground.size[0] as usize;
        let reader = move |[columns, rows]: [&[u32]; 2]| {
            let row = |&row: &u32| {
                &samples[row as usize * width + columns[0] as usize..][..columns.len()]
            };
            Ok(rows.iter().flat_map(row).copied().collect())
        };
        Ok(input(&ground, geo_tags, PIECE_COLUMNS, Box::new(reader)))
    }

    /// Gives `take` each piece on some thread: its first column and row, its width and its heights.
    pub fn read(
        &self,
        take: impl Fn([u32; 2], usize, Vec<f32>) -> Result<(), PackError> + Sync,
    ) -> Result<(), PackError> {
        let [columns, rows] = self.size.map(|side| (0..side).collect::<Vec<_>>());
        let width = self.piece_columns.min(self.size[0]);
        let bands = rows.chunks((PIECE / width).max(1) as usize);
        let pieces = bands
            .flat_map(|rows| columns.chunks(width as usize).map(move |columns| [columns, rows]));
        pieces.par_bridge().try_for_each(|lines @ [columns, rows]| {
            let failed = |problem| LoadError::Unreadable { name: self.name.clone(), problem };
            take([columns[0], rows[0]], columns.len(), (self.reader)(lines).map_err(failed)?)
        })
    }
}

/// The grid that holds them all.
pub struct Grid {
    pub size: [u32; 2],
    pub site: Site,
    /// Each input's first column and row in it.
    pub corners: Vec<[u32; 2]>,
}

impl Grid {
    /// Each input is its name, its size and its site.
    pub fn around(inputs: &[(String, [u32; 2], Site)]) -> Result<Self, PackError> {
        let (first_name, _, Site { placement: first, units }) = &inputs[0];
        let from_world = glam::DMat2::from_cols(first.across.into(), first.down.into()).inverse();
        let place =
            |at: [f64; 2]| from_world * (glam::DVec2::from(at) - glam::DVec2::from(first.first));
        let mut corners = Vec::new();
        let mut low = glam::DVec2::MAX;
        let mut high = glam::DVec2::MIN;
        for (name, size, site) in inputs {
            let last = glam::UVec2::from(*size).as_dvec2() - 1.0;
            let near = place(site.placement.first);
            let far = place(site.placement.at(last.x, last.y));
            let cause = if site.units != *units {
                "its coordinates are in other units"
            } else if !(far - near).abs_diff_eq(last, OFF_GRID) {
                "its cells are of another size"
            } else if !near.abs_diff_eq(near.round(), OFF_GRID) {
                "its samples fall between the other's"
            } else if corners.contains(&near.round()) {
                "it starts where another does, as files do that do not say where they are"
            } else {
                corners.push(near.round());
                low = low.min(near.round());
                high = high.max(near.round() + last);
                continue;
            };
            return Err(PackError::Misfit(format!(
                "{name} is no tile of the same terrain as {first_name}: {cause}"
            )));
        }
        let size = high - low + 1.0;
        if size.max_element() > MAX_SAMPLES.into() || size.min_element() < 2.0 {
            return Err(PackError::Misfit(format!(
                "the terrain would be {}x{} samples, and may have from 2 to {MAX_SAMPLES} a side",
                size.x, size.y
            )));
        }
        Ok(Self {
            size: size.as_uvec2().into(),
            site: Site {
                placement: GeoTransform { first: first.at(low.x, low.y), ..*first },
                units: *units,
            },
            corners: corners.into_iter().map(|corner| (corner - low).as_uvec2().into()).collect(),
        })
    }
}
