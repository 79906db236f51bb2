//! Reads ESRI's ASCII grid: `key value` lines, then numbers in rows from the north. A row may be
//! wrapped over any number of lines.

use super::error::{FormatError, Result, refused};
use super::georeference::GeoTransform;
use super::raster::{RasterMetadata, ReadProgress, ReaderInput, StoredRaster, checked_size};
use super::sidecar;
use super::text::{self, CommaRole, NumberParser, TextHeader, TextLine};

/// Returns the lines before the first that starts with a number.
fn header_lines(text: &[u8]) -> impl Iterator<Item = TextLine<'_>> + Clone {
    let starts_with_number = |line| {
        let first = |comma| text::words(line, comma).next().and_then(text::parse_number);
        first(CommaRole::Separator).or(first(CommaRole::Decimal)).is_some()
    };
    text::lines(text).take_while(move |line| !starts_with_number(line.text))
}

pub fn is_esri_ascii(text: &[u8]) -> bool {
    !TextHeader::new(header_lines(text)).word(&["ncols", "nrows"]).is_empty()
}

/// Returns the geotransform from the keys that ESRI's text and binary grids share, or `None` if the
/// header gives no cell size.
pub fn read_transform(header: &TextHeader, size: [u32; 2]) -> Result<Option<GeoTransform>> {
    let east = header.number(&["dx", "xdim", "xcellsize", "cellsize"])?;
    let south = header.number(&["dy", "ydim", "ycellsize", "cellsize"])?;
    let (Some(east), Some(south)) = (east, south) else { return Ok(None) };
    let cell = [east.abs(), south.abs()];

    let lower_left = |axis: &str, cell: f64| -> Result<f64> {
        let centre = header.number(&[&format!("{axis}llcenter"), &format!("{axis}llcentre")])?;
        let corner = header.number(&[&format!("{axis}llcorner")])?;
        Ok(centre.unwrap_or(corner.unwrap_or(0.0) + cell / 2.0))
    };
    let north = lower_left("y", cell[1])? + cell[1] * f64::from(size[1] - 1);
    Ok(Some(GeoTransform::north_up([lower_left("x", cell[0])?, north], cell)))
}

/// Decides what the commas in the grid's body mean. They separate values if they cannot be decimal
/// marks, or if reading them as separators yields the `count` values that the header promises.
fn comma_role<'a>(body: impl Iterator<Item = TextLine<'a>> + Clone, count: usize) -> CommaRole {
    let Some(line) = body.clone().find(|line| line.text.contains(&b',')) else {
        return CommaRole::Separator;
    };
    let count_if_separated =
        || body.map(|line| text::words(line.text, CommaRole::Separator).count()).sum::<usize>();
    // Fortran writes 50 as `,500E+02`, which is one value either way.
    let is_fortran =
        |word: &[u8]| word.starts_with(b",") && (word.contains(&b'E') || line.text[0] == b',');
    let has_leading_comma = text::words(line.text, CommaRole::Decimal).any(is_fortran);
    if !text::may_have_decimal_commas(line.text)
        || (!has_leading_comma && count_if_separated() == count)
    {
        CommaRole::Separator
    } else {
        CommaRole::Decimal
    }
}

/// Returns the error for a grid with the wrong number of values. If each line is a row and most
/// rows are complete, it points at the first that is not. Otherwise it points at the last line.
fn count_error<'a>(
    body: impl Iterator<Item = TextLine<'a>>,
    comma: CommaRole,
    [width, height]: [u32; 2],
) -> FormatError {
    let lines: Vec<_> = body.collect();
    let value_count = |line: &TextLine| text::words(line.text, comma).count();
    let (complete, irregular): (Vec<&TextLine>, Vec<&TextLine>) =
        lines.iter().partition(|line| value_count(line) == width as usize);
    if let Some(line) = irregular.first()
        && complete.len() >= irregular.len()
        && lines.len() == height as usize
    {
        let problem = format!("the row has {} values, and ncols is {width}", value_count(line));
        return FormatError::Line { line: line.number, problem };
    }

    let promised = width as usize * height as usize;
    let found: usize = lines.iter().map(value_count).sum();
    let cause =
        if found < promised { "the file is truncated" } else { "there are too many values" };
    let problem = format!(
        "{cause}: the header promises {width}x{height} = {promised} values, and there are {found}"
    );
    FormatError::Line { line: lines.last().map_or(1, |line| line.number), problem }
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let text = text::decode(input.bytes);
    let body = text::lines(&text).skip(header_lines(&text).count());
    let header = TextHeader::new(header_lines(&text));
    let width = header.integer(&["ncols"])?;
    let height = header.integer(&["nrows"])?;
    let (Some(width), Some(height)) = (width, height) else {
        return Err(refused("its header does not give both ncols and nrows"));
    };
    let size = checked_size(width, height)?;
    let mut metadata = RasterMetadata {
        transform: read_transform(&header, size)?,
        nodata: header.number(&["nodata_value", "nodata", "nodatavalue"])?,
        ..RasterMetadata::default()
    };
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;

    let count = (width * height) as usize;
    let comma =
        if text.contains(&b',') { comma_role(body.clone(), count) } else { CommaRole::Separator };
    // A value takes at least two bytes, which bounds what a false header can make us allocate.
    let mut samples = Vec::with_capacity(count.min(text.len() / 2));
    let mut numbers = NumberParser::default();
    for line in body.clone() {
        for word in text::words(line.text, comma) {
            samples.push(numbers.read(line.number, word)? as f32);
        }
        if samples.len() > count {
            break;
        }
        if line.number % 64 == 0 {
            progress(samples.len() as f32 / count as f32);
        }
    }
    if samples.len() != count {
        return Err(count_error(body, comma, size));
    }

    let header_has_points = header_lines(&text).any(|line| line.text.contains(&b'.'));
    numbers.finish(header_has_points, &mut metadata.assumptions)?;
    Ok(StoredRaster::uncropped("esri-ascii", size, samples, metadata))
}
