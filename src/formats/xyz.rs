//! Lines of x, y and height that lie on a regular grid, in any order and with any left out.

use super::error::{FormatError, Result, refused};
use super::ground::GeoTransform;
use super::raster::{Input, Progress, Raster, RasterMetadata, checked_size};
use super::sidecar;
use super::text::{self, Comma, Line, Numbers};

/// Titles and column names take no more lines than this.
const MAX_HEADER_LINES: usize = 50;
/// How far a point may lie from its place in the grid, in cells: coordinates are often rounded.
const SLACK: f64 = 0.25;
const HOW_TO_GRID: &str = "scattered points must be gridded first, as with gdal_grid";

/// The first line of three or more numbers: how many lines precede it, and what its commas are.
fn first_point(text: &[u8]) -> Option<(usize, Comma)> {
    text::lines(text).take(MAX_HEADER_LINES).enumerate().find_map(|(index, (_, line))| {
        let is_point =
            |comma| text::words(line, comma).take(3).filter_map(text::number).count() == 3;
        let decimal =
            line.contains(&b',') && text::may_have_decimal_commas(line) && is_point(Comma::Decimal);
        let listed = line.contains(&b',') && !decimal;
        let comma = if listed { Comma::Separator } else { Comma::Decimal };
        is_point(comma).then_some((index, comma))
    })
}

pub fn is_xyz(text: &[u8]) -> bool {
    let is_binary = |byte: &u8| matches!(byte, 1..9 | 14..26);
    !text.iter().any(is_binary) && first_point(text).is_some()
}

/// Which columns hold x, y and height, if a header line names all three.
fn named_columns(header: &[u8]) -> Option<[usize; 3]> {
    let separator = b"\t;,|".iter().find(|separator| header.contains(separator));
    let names: Vec<_> = match separator {
        Some(separator) => header.split(|byte| byte == separator).collect(),
        None => text::words(header, Comma::Separator).collect(),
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

/// Evenly spaced values of a coordinate.
struct Axis {
    least: f64,
    step: f64,
    count: u64,
}

impl Axis {
    /// The median gap counts the steps, since some gaps are rounded and some span missing lines.
    fn through(mut values: Vec<f64>) -> Self {
        values.dedup();
        values.sort_unstable_by(f64::total_cmp);
        let least = values[0];
        let span = values[values.len() - 1] - values[0];
        let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
        let mut gaps: Vec<_> = gaps.filter(|&gap| gap > span * 1e-6).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        let Some(&usual) = gaps.get(gaps.len().saturating_sub(1) / 2) else {
            return Self { least, step: 1.0, count: 1 };
        };
        let steps: f64 = gaps.iter().map(|gap| (gap / usual).round()).sum();
        Self { least, step: span / steps, count: (steps + 1.0) as u64 }
    }

    fn index(&self, value: f64) -> Option<usize> {
        let steps = (value - self.least) / self.step;
        let index = (steps + 0.5) as usize;
        ((steps - index as f64).abs() <= SLACK && (index as u64) < self.count).then_some(index)
    }
}

/// How each line is laid out.
struct Table {
    comma: Comma,
    /// Which words are x, y and height.
    columns: [usize; 3],
    words: usize,
}

impl Table {
    fn point(&self, (line, text): Line, numbers: &mut Numbers) -> Result<[f64; 3]> {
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

    fn groups_with_spaces(&self, text: &[u8]) -> bool {
        let splits = |at: &[u8]| {
            at[1] == b' ' && at[0].is_ascii_digit() && at[2..].iter().all(u8::is_ascii_digit)
        };
        (self.comma == Comma::Separator || text.contains(&b';')) && text.windows(5).any(splits)
    }
}

pub fn read(input: &Input, progress: Progress) -> Result<Raster> {
    let text = text::decode(input.bytes);
    let (before, comma) =
        first_point(&text).ok_or_else(|| refused("no line holds x, y and a height"))?;
    let lines: Vec<_> = text::lines(&text).take(before + 1).map(|(_, line)| line).collect();
    // A point with a bad or missing height must not pass for a title.
    let is_point = |line: &&&[u8]| {
        let words = || text::words(line, comma);
        words().take(2).filter_map(text::number).count() == 2
            && (words().count() > 2 || line.ends_with(b",") || line.ends_with(b";"))
    };
    let skipped = before - lines[..before].iter().rev().take_while(is_point).count();
    let columns = lines[..skipped].last().and_then(|line| named_columns(line)).unwrap_or([0, 1, 2]);
    let table = Table { comma, columns, words: text::words(lines[before], comma).count() };
    let body = text::lines(&text).skip(skipped);
    let mut numbers = Numbers::default();
    let mut points = Vec::new();
    let mut done = 0;
    for line in body.clone() {
        points.push(table.point(line, &mut numbers)?);
        done += line.1.len();
        if points.len() % 65536 == 0 {
            progress(done as f32 / text.len() as f32);
        }
    }

    let [x, y] = [0, 1].map(|axis| Axis::through(points.iter().map(|point| point[axis]).collect()));
    // Every point makes a row and a column of its own when they are scattered.
    if x.count.saturating_mul(y.count) / 20 > points.len() as u64 {
        return Err(refused(format!(
            "its {} points do not lie on a regular grid; {HOW_TO_GRID}",
            points.len()
        )));
    }
    let size @ [width, height] = checked_size(x.count, y.count)?;
    let mut samples = vec![f32::NAN; width as usize * height as usize];
    for (index, &[east, north, up]) in points.iter().enumerate() {
        let problem = |problem| FormatError::Line {
            line: body.clone().nth(index).map_or(0, |line| line.0),
            problem,
        };
        let (Some(column), Some(row)) = (x.index(east), y.index(north)) else {
            return Err(problem(format!(
                "the point does not lie on a regular grid with the others; {HOW_TO_GRID}"
            )));
        };
        let sample = &mut samples[row * width as usize + column];
        if !sample.is_nan() && *sample != up as f32 {
            return Err(problem(format!("an earlier line gives {east}, {north} another height")));
        }
        *sample = up as f32;
    }
    let placement =
        GeoTransform { first: [x.least, y.least], across: [x.step, 0.0], down: [0.0, y.step] };
    let mut meaning = RasterMetadata { placement: Some(placement), ..RasterMetadata::default() };
    sidecar::complete(&mut meaning, input.sidecars)?;
    numbers.settle(false, &mut meaning.assumptions)?;
    Ok(Raster::whole("xyz", size, samples, meaning))
}
