//! Reads USGS DEM and Canada's CDED ("Standards for Digital Elevation Models", part 2): a record A
//! of fixed fields, then a record B for each profile from west to east, with heights from the
//! south.
//!
//! Producers disagree on padding and line ends, so profiles are read as a stream of numbers, and
//! each is found by its header: four integers and five reals.

use super::binary::from_columns;
use super::error::{FormatError, Result, checked_slice, damaged, refused};
use super::georeference::{CoordinateUnits, Ellipsoid, FOOT_M, GeoTransform, SURVEY_FOOT_M};
use super::raster::{
    CrsDefinition, RasterMetadata, ReadProgress, ReaderInput, StoredRaster, checked_size,
};
use super::{sidecar, text};

/// The length of the oldest form of record A.
const HEADER_BYTES: usize = 864;
/// The characters in an integer's field.
const INTEGER_WIDTH: usize = 6;
/// The characters in a real number's field.
const REAL_WIDTH: usize = 24;
const VOID: i32 = -32767;

/// Returns the finite number in the field of `length` characters at `offset`.
fn field(text: &[u8], offset: usize, length: usize) -> Option<f64> {
    text::parse_number(text.get(offset..offset + length)?).filter(|number| number.is_finite())
}

/// Recognises record A by its two unit codes and the coordinates of its four corners.
pub fn is_usgs_dem(text: &[u8]) -> bool {
    let code = |offset, codes: &[f64]| {
        field(text, offset, INTEGER_WIDTH).is_some_and(|code| codes.contains(&code))
    };
    let is_real = |offset: usize| field(text, offset, REAL_WIDTH).is_some();
    code(528, &[0.0, 1.0, 2.0, 3.0])
        && code(534, &[1.0, 2.0])
        && (546..738).step_by(REAL_WIDTH).all(is_real)
}

/// A tokenizer for the numbers in the B records.
struct DemTokenizer<'a> {
    text: &'a [u8],
    offset: usize,
}

/// A field of a B record.
#[derive(Clone, Copy)]
enum DemToken {
    Integer(i32),
    Real(f64),
    Other,
}

impl DemTokenizer<'_> {
    /// Returns the next field, or `None` at the end of the file.
    fn next(&mut self) -> Option<DemToken> {
        let is_blank = |byte: &u8| *byte <= b' ';
        let field_end = self.offset + REAL_WIDTH;
        self.offset += self.text[self.offset..].iter().position(|byte| !is_blank(byte))?;
        let rest = &self.text[self.offset..];
        let digits = 1 + rest[1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        if rest.get(digits).is_none_or(|next| is_blank(next) || *next == b'-') {
            // Integers that fill their fields have no gap between them, and are right-aligned.
            let length = (digits - 1) % INTEGER_WIDTH + 1;
            self.offset += length;
            let integer = str::from_utf8(&rest[..length]).ok().and_then(|word| word.parse().ok());
            return Some(integer.map_or(DemToken::Other, DemToken::Integer));
        }

        let mut length = rest.iter().position(is_blank).unwrap_or(rest.len());
        // Such integers may also follow a real with no gap. The real then ends with its field.
        let overhang = (self.offset + length).saturating_sub(field_end);
        if overhang < length && overhang.is_multiple_of(INTEGER_WIDTH) {
            length -= overhang;
        }
        self.offset += length;
        Some(
            text::parse_number(&rest[..length])
                .filter(|real| real.is_finite())
                .map_or(DemToken::Other, DemToken::Real),
        )
    }

    /// Skips to the next profile, and reads its header.
    fn next_profile_header(&mut self) -> Option<ProfileHeader> {
        use DemToken::*;
        let mut last = [Other; 9];
        loop {
            last.rotate_left(1);
            last[8] = self.next()?;
            if let [
                Integer(_),
                Integer(_),
                Integer(count),
                Integer(1),
                Real(x),
                Real(y),
                Real(datum),
                Real(_),
                Real(_),
            ] = last
            {
                return Some(ProfileHeader { count, start: [x, y], datum });
            }
        }
    }

    /// Returns an error that points at the current line and byte.
    fn error(&self, problem: String) -> FormatError {
        let line = 1 + self.text[..self.offset].iter().filter(|&&byte| byte == b'\n').count();
        FormatError::Line { line, problem: format!("at byte {}, {problem}", self.offset) }
    }
}

/// The fields with which a B record starts.
struct ProfileHeader {
    /// The number of heights that follow.
    count: i32,
    /// The coordinates of the southernmost sample.
    start: [f64; 2],
    /// The elevation from which the heights are measured.
    datum: f64,
}

/// One column of the grid. Profiles may differ in length and in where they start.
struct DemProfile {
    /// The coordinates of the southernmost sample.
    start: [f64; 2],
    /// The heights from south to north, in the file's vertical unit.
    heights: Vec<f32>,
}

/// Reads `count` profiles, whose heights are stored as multiples of `z_step`.
fn read_profiles(
    text: &[u8],
    count: usize,
    z_step: f64,
    progress: ReadProgress,
) -> Result<Vec<DemProfile>> {
    let mut tokens = DemTokenizer { text, offset: HEADER_BYTES };
    let mut profiles = Vec::new();
    for number in 1..=count {
        let ended =
            || refused(format!("the file is truncated: it ends at profile {number} of {count}"));
        let ProfileHeader { count: length, start, datum } =
            tokens.next_profile_header().ok_or_else(ended)?;
        let heights = (0..length).map(|_| match tokens.next().ok_or_else(ended)? {
            DemToken::Integer(VOID | -32768) => Ok(f32::NAN),
            DemToken::Integer(steps) => Ok((f64::from(steps) * z_step + datum) as f32),
            _ => Err(tokens.error(format!("a height of profile {number} is not a whole number"))),
        });
        profiles.push(DemProfile { start, heights: heights.collect::<Result<_>>()? });
        progress(number as f32 / count as f32);
    }
    Ok(profiles)
}

/// Returns the coordinate system that record A names. The oldest files name no datum, and are in
/// NAD27.
fn read_system(text: &[u8], units: CoordinateUnits) -> Option<CrsDefinition> {
    let datum = match field(text, 890, 2) {
        Some(2.0) => 4322,
        Some(3.0) => 4326,
        Some(4.0) => 4269,
        Some(5.0) => 4135,
        Some(6.0) => 4139,
        _ => 4267,
    };
    let zone = field(text, 162, INTEGER_WIDTH).unwrap_or(0.0) as i32;
    match (field(text, 156, INTEGER_WIDTH), units) {
        (_, CoordinateUnits::Angular(..)) => Some(CrsDefinition::Epsg(datum)),
        (Some(1.0), CoordinateUnits::METRES) if (1..=60).contains(&zone.abs()) => {
            Some(CrsDefinition::Utm { zone, datum })
        }
        (Some(2.0), _) => Some(CrsDefinition::Text(format!("Projection stateplane\nZone {zone}"))),
        _ => None,
    }
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let text = text::decode(input.bytes);
    checked_slice(&text, 0, HEADER_BYTES as u64, "the header")?;
    let number = |offset, length| {
        field(&text, offset, length)
            .ok_or_else(|| damaged(format!("its USGS DEM header has no number at byte {offset}")))
    };
    let cell = [number(816, 12)?, number(828, 12)?];
    let z_step = number(840, 12)?;
    if cell.iter().any(|&side| side <= 0.0) {
        return Err(damaged("its USGS DEM header gives a spacing that is not above zero"));
    }

    // Samples lie on multiples of the spacing, except that a grid of angles may start anywhere.
    let first_profile = DemTokenizer { text: &text, offset: HEADER_BYTES }.next_profile_header();
    let is_angular = matches!(number(528, INTEGER_WIDTH)? as u8, 0 | 3);
    let first_row = first_profile.filter(|_| is_angular).map_or(0.0, |it| it.start[1] / cell[1]);
    let phase = Some(first_row - first_row.round()).filter(|it| it.abs() > 1e-3).unwrap_or(0.0);
    // The corners run clockwise from the south-west.
    let row_at = |offset| number(offset, REAL_WIDTH).map(|y| y / cell[1] - phase);
    let south = (row_at(570)?.min(row_at(714)?) + 1e-3).floor() + phase;
    let north = (row_at(618)?.max(row_at(666)?) - 1e-3).ceil() + phase;
    let size @ [width, height] =
        checked_size(number(858, INTEGER_WIDTH)? as u64, (north - south + 1.0).round() as u64)?;

    let profiles = read_profiles(&text, width as usize, z_step, progress)?;
    let found: usize = profiles.iter().map(|profile| profile.heights.len()).sum();
    if width as usize * height as usize / 1000 > found {
        return Err(damaged(format!(
            "its corners promise {width}x{height} samples, and it holds {found}"
        )));
    }

    let samples = from_columns(size, |index, out| {
        let DemProfile { start, heights } = &profiles[index];
        let first = (start[1] / cell[1] - south).round();
        out.fill(f32::NAN);
        let inside = heights.iter().skip((-first) as usize);
        out.iter_mut().skip(first as usize).zip(inside).for_each(|(out, height)| *out = *height);
        Ok(())
    })?;

    let units = match number(528, INTEGER_WIDTH)? as u8 {
        0 => CoordinateUnits::Angular(1f64.to_degrees(), Ellipsoid::WGS84),
        1 => CoordinateUnits::Linear(SURVEY_FOOT_M),
        2 => CoordinateUnits::METRES,
        _ => CoordinateUnits::Angular(1.0 / 3600.0, Ellipsoid::WGS84),
    };
    let mut metadata = RasterMetadata {
        transform: Some(GeoTransform::north_up([profiles[0].start[0], north * cell[1]], cell)),
        units: Some(units),
        crs: read_system(&text, units),
        vertical_epsg: match field(&text, 888, 2) {
            Some(2.0) => Some(7968),
            Some(3.0) => Some(5703),
            _ => None,
        },
        vertical_unit_m: Some(if number(534, INTEGER_WIDTH)? == 1.0 { FOOT_M } else { 1.0 }),
        ..RasterMetadata::default()
    };
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    Ok(StoredRaster::uncropped("usgs-dem", size, samples, metadata))
}
