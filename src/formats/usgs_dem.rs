//! USGS DEM and Canada's CDED ("Standards for Digital Elevation Models", part 2): a record A of
//! fixed fields, then a record B for each profile from west to east, with heights from the south.
//!
//! Makers disagree on padding and line ends, so profiles are read as a stream of numbers, and each
//! is found by its opening: four integers and five reals.

use super::binary::from_columns;
use super::error::{FormatError, Result, damaged, refused};
use super::ground::{Ellipsoid, FOOT_M, GeoTransform, SURVEY_FOOT_M, Units};
use super::raster::{Input, Progress, Raster, RasterMetadata, checked_size};
use super::text;

/// Where the oldest form of record A ends.
const HEADER_BYTES: usize = 864;
const INTEGER_WIDTH: usize = 6;
const REAL_WIDTH: usize = 24;
const VOID: i32 = -32767;

fn field(text: &[u8], at: usize, length: usize) -> Option<f64> {
    text::number(text.get(at..at + length)?).filter(|number| number.is_finite())
}

pub fn is_usgs_dem(text: &[u8]) -> bool {
    let code = |at, codes: &[f64]| {
        field(text, at, INTEGER_WIDTH).is_some_and(|code| codes.contains(&code))
    };
    let is_real = |at: usize| field(text, at, REAL_WIDTH).is_some();
    code(528, &[0.0, 1.0, 2.0, 3.0])
        && code(534, &[1.0, 2.0])
        && (546..738).step_by(REAL_WIDTH).all(is_real)
}

/// The numbers of the profiles.
struct Stream<'a> {
    text: &'a [u8],
    at: usize,
}

#[derive(Clone, Copy)]
enum Word {
    Integer(i32),
    Real(f64),
    Other,
}

impl Stream<'_> {
    fn next(&mut self) -> Option<Word> {
        let is_blank = |byte: &u8| *byte <= b' ';
        let field_end = self.at + REAL_WIDTH;
        self.at += self.text[self.at..].iter().position(|byte| !is_blank(byte))?;
        let rest = &self.text[self.at..];
        let digits = 1 + rest[1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        if rest.get(digits).is_none_or(|next| is_blank(next) || *next == b'-') {
            // Integers that fill their fields touch: they are aligned to the right.
            let length = (digits - 1) % INTEGER_WIDTH + 1;
            self.at += length;
            let integer = str::from_utf8(&rest[..length]).ok().and_then(|word| word.parse().ok());
            return Some(integer.map_or(Word::Other, Word::Integer));
        }
        let mut length = rest.iter().position(is_blank).unwrap_or(rest.len());
        // They also touch a real before them, which then ends with its field.
        let overhang = (self.at + length).saturating_sub(field_end);
        if overhang < length && overhang.is_multiple_of(INTEGER_WIDTH) {
            length -= overhang;
        }
        self.at += length;
        Some(
            text::number(&rest[..length])
                .filter(|real| real.is_finite())
                .map_or(Word::Other, Word::Real),
        )
    }

    /// Reads on to the end of a profile's opening: its count of heights, and its x, y and datum.
    fn opening(&mut self) -> Option<(i32, [f64; 3])> {
        use Word::*;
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
                return Some((count, [x, y, datum]));
            }
        }
    }

    fn problem(&self, problem: String) -> FormatError {
        let line = 1 + self.text[..self.at].iter().filter(|&&byte| byte == b'\n').count();
        FormatError::Line { line, problem: format!("at byte {}, {problem}", self.at) }
    }
}

struct Profile {
    /// Where its southernmost sample lies.
    start: [f64; 2],
    heights: Vec<f32>,
}

fn profiles(text: &[u8], count: usize, z_step: f64, progress: Progress) -> Result<Vec<Profile>> {
    let mut stream = Stream { text, at: HEADER_BYTES };
    let mut profiles = Vec::new();
    for number in 1..=count {
        let ended =
            || refused(format!("the file is truncated: it ends at profile {number} of {count}"));
        let (length, [x, y, datum]) = stream.opening().ok_or_else(ended)?;
        let heights = (0..length).map(|_| match stream.next().ok_or_else(ended)? {
            Word::Integer(VOID | -32768) => Ok(f32::NAN),
            Word::Integer(steps) => Ok((f64::from(steps) * z_step + datum) as f32),
            _ => Err(stream.problem(format!("a height of profile {number} is not a whole number"))),
        });
        profiles.push(Profile { start: [x, y], heights: heights.collect::<Result<_>>()? });
        progress(number as f32 / count as f32);
    }
    Ok(profiles)
}

pub fn read(input: &Input, progress: Progress) -> Result<Raster> {
    let text = text::decode(input.bytes);
    super::error::part(&text, 0, HEADER_BYTES as u64, "the header")?;
    let number = |at, length| {
        field(&text, at, length)
            .ok_or_else(|| damaged(format!("its USGS DEM header has no number at byte {at}")))
    };
    let cell = [number(816, 12)?, number(828, 12)?];
    let z_step = number(840, 12)?;
    if cell.iter().any(|&side| side <= 0.0) {
        return Err(damaged("its USGS DEM header gives a spacing that is not above zero"));
    }
    // The corners run clockwise from the south-west, and samples lie on multiples of the spacing.
    let south = (number(570, REAL_WIDTH)?.min(number(714, REAL_WIDTH)?) / cell[1] + 1e-6).floor();
    let north = (number(618, REAL_WIDTH)?.max(number(666, REAL_WIDTH)?) / cell[1] - 1e-6).ceil();
    let size @ [width, height] =
        checked_size(number(858, INTEGER_WIDTH)? as u64, (north - south + 1.0) as u64)?;

    let profiles = profiles(&text, width as usize, z_step, progress)?;
    let found: usize = profiles.iter().map(|profile| profile.heights.len()).sum();
    if width as usize * height as usize / 1000 > found {
        return Err(damaged(format!(
            "its corners promise {width}x{height} samples, and it holds {found}"
        )));
    }
    let samples = from_columns(size, |index, out| {
        let Profile { start, heights } = &profiles[index];
        let first = (start[1] / cell[1] - south).round();
        out.fill(f32::NAN);
        let inside = heights.iter().skip((-first) as usize);
        out.iter_mut().skip(first as usize).zip(inside).for_each(|(out, height)| *out = *height);
        Ok(())
    })?;
    let units = match number(528, INTEGER_WIDTH)? as u8 {
        0 => Units::Angular(1f64.to_degrees(), Ellipsoid::WGS84),
        1 => Units::Linear(SURVEY_FOOT_M),
        2 => Units::METRES,
        _ => Units::Angular(1.0 / 3600.0, Ellipsoid::WGS84),
    };
    let meaning = RasterMetadata {
        placement: Some(GeoTransform::north_up([profiles[0].start[0], north * cell[1]], cell)),
        units: Some(units),
        unit_m: Some(if number(534, INTEGER_WIDTH)? == 1.0 { FOOT_M } else { 1.0 }),
        ..RasterMetadata::default()
    };
    Ok(Raster::whole("usgs-dem", size, samples, meaning))
}
