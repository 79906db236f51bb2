//! Reads lines of x, y and height that lie on a regular grid. They may come in any order, and some
//! may be missing.

use super::error::{FormatError, Result, refused};
use super::georeference::GeoTransform;
use super::raster::{RasterMetadata, ReadProgress, ReaderInput, StoredRaster, checked_size};
use super::sidecar;
use super::text::{self, CommaRole, NumberParser, TextLine};

/// Titles and column names take no more lines than this.
const MAX_HEADER_LINES: usize = 50;
/// How far a point may lie from its grid position, in cells. Coordinates are often rounded.
const MAX_OFF_GRID_CELLS: f64 = 0.25;
const HOW_TO_GRID: &str = "scattered points must be gridded first, as with gdal_grid";

/// The first line of a file that starts with three numbers.
struct FirstPoint {
    /// How many non-empty lines precede it.
    index: usize,
    comma: CommaRole,
}

fn first_point(text: &[u8]) -> Option<FirstPoint> {
    for (index, TextLine { text: line, .. }) in text::lines(text).take(MAX_HEADER_LINES).enumerate()
    {
        let is_point =
            |comma| text::words(line, comma).take(3).filter_map(text::parse_number).count() == 3;
        let has_commas = line.contains(&b',');
        let has_decimal_commas =
            has_commas && text::may_have_decimal_commas(line) && is_point(CommaRole::Decimal);
        let comma = if has_commas && !has_decimal_commas {
            CommaRole::Separator
        } else {
            CommaRole::Decimal
        };
        if is_point(comma) {
            return Some(FirstPoint { index, comma });
        }
    }
    None
}

pub fn is_xyz(text: &[u8]) -> bool {
    let is_binary = |byte: &u8| matches!(byte, 1..9 | 14..26);
    !text.iter().any(is_binary) && first_point(text).is_some()
}

/// Returns the indices of the x, y and height columns, if a header line names them. Without a name
/// for the height, the first other column is taken.
fn named_columns(header: &[u8]) -> Option<[usize; 3]> {
    let separator = b"\t;,|".iter().find(|separator| header.contains(separator));
    let names: Vec<_> = match separator {
        Some(separator) => header.split(|byte| byte == separator).collect(),
        None => text::words(header, CommaRole::Separator).collect(),
    };
    let find = |letter: &str, starts: &[&str]| {
        names.iter().position(|name| {
            let name = String::from_utf8_lossy(name).to_ascii_lowercase();
            let mut words = name.split(|letter: char| !letter.is_ascii_alphabetic());
            words.any(|word| word == letter || starts.iter().any(|start| word.starts_with(start)))
        })
    };

    let x = find("x", &["lon", "lng", "east"])?;
    let y = find("y", &["lat", "north"])?;
    let unnamed =
        (0..names.len()).find(|column| ![x, y].contains(column) && !names[*column].is_empty());
    let z = find("z", &["elev", "alt", "height"]).or(unnamed)?;
    (x != y && y != z && z != x).then_some([x, y, z])
}

/// The evenly spaced values that one coordinate takes on the grid.
struct XyzAxis {
    min: f64,
    step: f64,
    count: u64,
}

impl XyzAxis {
    /// Fits an axis to the coordinates of all points. Steps are counted in units of the median gap,
    /// because some gaps are rounded and some span missing rows or columns.
    fn fit(mut values: Vec<f64>) -> Self {
        values.dedup();
        values.sort_unstable_by(f64::total_cmp);
        let min = values[0];
        let span = values[values.len() - 1] - values[0];
        let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
        let mut gaps: Vec<_> = gaps.filter(|&gap| gap > span * 1e-6).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        let Some(&median) = gaps.get(gaps.len().saturating_sub(1) / 2) else {
            return Self { min, step: 1.0, count: 1 };
        };
        let steps: f64 = gaps.iter().map(|gap| (gap / median).round()).sum();
        Self { min, step: span / steps, count: (steps + 1.0) as u64 }
    }

    /// Returns the column or row at this coordinate, or `None` if it is off the grid.
    fn index(&self, value: f64) -> Option<usize> {
        let steps = (value - self.min) / self.step;
        let index = (steps + 0.5) as usize;
        ((steps - index as f64).abs() <= MAX_OFF_GRID_CELLS && (index as u64) < self.count)
            .then_some(index)
    }
}

/// The layout that every line of points must have.
struct XyzLayout {
    comma: CommaRole,
    /// The indices of the words that hold x, y and height.
    columns: [usize; 3],
    /// The number of words in a line.
    words: usize,
}

impl XyzLayout {
    /// Parses a line's x, y and height. A missing height is NaN.
    fn point(
        &self,
        TextLine { number: line, text }: TextLine,
        numbers: &mut NumberParser,
    ) -> Result<[f64; 3]> {
        let mut point = [f64::NAN; 3];
        let mut words = 0;
        for word in text::words(text, self.comma) {
            if let Some(axis) = self.columns.iter().position(|&wanted| wanted == words) {
                point[axis] = numbers.read(line, word)?;
            }
            words += 1;
        }

        // A spreadsheet leaves the cell of a missing value empty.
        let ends_empty = words < self.words && matches!(text.last(), Some(b',' | b';' | b'"'));
        let problem = if self.groups_with_spaces(text) {
            "has a space inside a number; save the file without grouping".into()
        } else if words != self.words && !ends_empty {
            format!("has {words} values, and the first point has {}", self.words)
        } else if !point[0].is_finite() || !point[1].is_finite() {
            "has no x and y".into()
        } else {
            return Ok(point);
        };
        Err(FormatError::Line { line, problem: format!("{} {problem}", text::excerpt(text)) })
    }

    /// Returns whether a line appears to group thousands with spaces, as in `1 234`.
    fn groups_with_spaces(&self, text: &[u8]) -> bool {
        let splits = |at: &[u8]| {
            at[1] == b' ' && at[0].is_ascii_digit() && at[2..].iter().all(u8::is_ascii_digit)
        };
        (self.comma == CommaRole::Separator || text.contains(&b';')) && text.windows(5).any(splits)
    }
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let text = text::decode(input.bytes);
    let FirstPoint { index: first_index, comma } =
        first_point(&text).ok_or_else(|| refused("no line holds x, y and a height"))?;
    let lines: Vec<_> = text::lines(&text).take(first_index + 1).map(|line| line.text).collect();
    // A point with a bad or missing height must not pass for a title.
    let is_point = |line: &&&[u8]| {
        let words = || text::words(line, comma);
        words().take(2).filter_map(text::parse_number).count() == 2
            && (words().count() > 2 || line.ends_with(b",") || line.ends_with(b";"))
    };
    let header_lines = first_index - lines[..first_index].iter().rev().take_while(is_point).count();
    let columns =
        lines[..header_lines].last().and_then(|line| named_columns(line)).unwrap_or([0, 1, 2]);
    let layout =
        XyzLayout { comma, columns, words: text::words(lines[first_index], comma).count() };

    let body = text::lines(&text).skip(header_lines);
    let mut numbers = NumberParser::default();
    let mut points = Vec::new();
    let mut bytes_read = 0;
    for line in body.clone() {
        points.push(layout.point(line, &mut numbers)?);
        bytes_read += line.text.len();
        if points.len() % 65536 == 0 {
            progress(bytes_read as f32 / text.len() as f32);
        }
    }

    let [x, y] = [0, 1].map(|axis| XyzAxis::fit(points.iter().map(|point| point[axis]).collect()));
    // Every point makes a row and a column of its own when they are scattered.
    if x.count.saturating_mul(y.count) / 20 > points.len() as u64 {
        return Err(refused(format!(
            "its {} points do not lie on a regular grid; {HOW_TO_GRID}",
            points.len()
        )));
    }

    let size @ [width, height] = checked_size(x.count, y.count)?;
    let mut samples = vec![f32::NAN; width as usize * height as usize];
    for (index, &[east, north, elevation]) in points.iter().enumerate() {
        let problem = |problem| FormatError::Line {
            line: body.clone().nth(index).map_or(0, |line| line.number),
            problem,
        };
        let (Some(column), Some(row)) = (x.index(east), y.index(north)) else {
            return Err(problem(format!(
                "the point does not lie on a regular grid with the others; {HOW_TO_GRID}"
            )));
        };
        let sample = &mut samples[row * width as usize + column];
        if !sample.is_nan() && *sample != elevation as f32 {
            return Err(problem(format!("an earlier line gives {east}, {north} another height")));
        }
        *sample = elevation as f32;
    }

    let transform = GeoTransform {
        origin: [x.min, y.min],
        column_step: [x.step, 0.0],
        row_step: [0.0, y.step],
    };
    let mut metadata = RasterMetadata { transform: Some(transform), ..RasterMetadata::default() };
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    numbers.finish(false, &mut metadata.assumptions)?;
    Ok(StoredRaster::uncropped("xyz", size, samples, metadata))
}
