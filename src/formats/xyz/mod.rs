//! Reads tables of x, y and height. Points on a regular grid become its samples, and any others are
//! gridded as a survey.

pub mod columns;
mod dialect;
mod header;
mod regular;

use super::error::{FormatError, Result, refused};
use super::raster::{RasterMetadata, ReadProgress, ReaderInput, StoredRaster};
use super::survey::{self, Survey};
use super::text::{self, NumberParser, TextLine};
use super::{field_names, sidecar};
use dialect::{TableDialect, TableShape};
use header::{MAX_HEADER_LINES, TableHeader};
use regular::PointArrangement;

/// The shape of a table is judged from this many lines at its start.
const JUDGED_LINES: usize = MAX_HEADER_LINES + 100;
/// The columns are judged from this many runs of rows, spread over the file.
const SAMPLED_RUNS: usize = 64;
const RUN_BYTES: usize = 2048;
const MAX_COLUMNS: usize = 1000;

fn detect_shape(text: &[u8]) -> Option<TableShape> {
    let lines: Vec<_> = text::lines(text).take(JUDGED_LINES).map(|line| line.text).collect();
    TableShape::detect(&lines)
}

pub fn is_xyz(text: &[u8]) -> bool {
    let is_binary = |byte: &u8| matches!(byte, 1..9 | 14..26);
    !text.iter().any(is_binary) && detect_shape(text).is_some()
}

/// Returns each column's finite numbers in rows from all over `body`.
fn sample_columns(body: &[u8], shape: TableShape) -> Vec<Vec<f64>> {
    let is_small = body.len() <= 2 * SAMPLED_RUNS * RUN_BYTES;
    let mut rows: Vec<_> = Vec::new();
    if is_small {
        rows.extend(text::lines(body));
    } else {
        for part in body.chunks(body.len().div_ceil(SAMPLED_RUNS)) {
            // The first and the last line of a run may be cut.
            let length = RUN_BYTES.max(64 * shape.width).min(part.len());
            let run: Vec<_> = text::lines(&part[..length]).skip(1).collect();
            rows.extend(&run[..run.len().saturating_sub(1)]);
        }
    }

    let mut columns = vec![Vec::new(); shape.width];
    for row in rows {
        for (column, cell) in columns.iter_mut().zip(shape.dialect.cells(row.text)) {
            // A grouped number is refused later, by its line.
            let grouped = || text::is_grouped(cell).then_some(cell.len() as f64);
            column.extend(text::parse_number(cell).or_else(grouped).filter(|it| it.is_finite()));
        }
    }
    columns
}

/// A parser for the rows of a table.
struct RowParser<'a> {
    shape: TableShape,
    /// The indices of the cells that hold x, y and height.
    columns: [usize; 3],
    numbers: NumberParser,
    cells: Vec<&'a [u8]>,
}

impl<'a> RowParser<'a> {
    /// Parses a row's x, y and height. A missing height is NaN.
    fn point(&mut self, TextLine { number: line, text }: TextLine<'a>) -> Result<[f64; 3]> {
        self.shape.dialect.split(text, &mut self.cells);
        let mut point = [f64::NAN; 3];
        for (value, &column) in point.iter_mut().zip(&self.columns) {
            if let Some(cell) = self.cells.get(column).filter(|cell| !cell.is_empty()) {
                *value = self.numbers.read(line, cell)?;
            }
        }

        let count = self.cells.len();
        let width = self.shape.width;
        let has_extras = self.cells.iter().skip(width).any(|cell| !cell.is_empty());
        // Empty cells at the end of a row vanish with the line's trailing tabs.
        let is_trimmed = self.shape.dialect == TableDialect::Delimited(b'\t');
        let lacks_only_unused = self.columns.iter().all(|&column| column < count)
            && matches!(self.shape.dialect, TableDialect::Delimited(_));
        let problem = if has_extras {
            format!(
                "has {count} values, and other rows have {width}; if thousands separators split \
                 its numbers, save the file without them"
            )
        } else if count < width && !is_trimmed && !lacks_only_unused {
            format!("has {count} values, and other rows have {width}")
        } else if !point[0].is_finite() || !point[1].is_finite() {
            "has no x and y".into()
        } else {
            return Ok(point);
        };
        Err(FormatError::Line { line, problem: format!("{} {problem}", text::excerpt(text)) })
    }
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let text = text::decode(input.bytes);
    let shape = detect_shape(&text).ok_or_else(|| refused("no line holds x, y and a height"))?;
    if shape.width > MAX_COLUMNS {
        return Err(refused(format!("a table may have {MAX_COLUMNS} columns")));
    }
    let head: Vec<_> = text::lines_and_comments(&text).take(8 * JUDGED_LINES).collect();
    let header = TableHeader::new(&head, shape)?;
    let rows = text::lines(&text).skip_while(|line| line.number < header.first_row);
    let first = rows.clone().next().ok_or_else(|| refused("no line holds x, y and a height"))?;
    let body = &text[first.text.as_ptr().addr() - text.as_ptr().addr()..];
    let estimated_rows = body.len() / (first.text.len() + 1) + 1;

    let mut metadata = RasterMetadata::default();
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    let named = columns::name_columns(&header, sample_columns(body, shape))?;
    let columns = columns::choose_columns(&named, estimated_rows, input.settings, &mut metadata)?;

    let mut parser =
        RowParser { shape, columns, numbers: NumberParser::default(), cells: Vec::new() };
    let mut points = Vec::new();
    let mut bytes_read = 0;
    for line in rows.clone() {
        points.push(parser.point(line)?);
        bytes_read += line.text.len();
        if points.len() % 65536 == 0 {
            survey::check_point_count(points.len() as u64)?;
            progress(0.7 * bytes_read as f32 / text.len() as f32);
        }
    }
    parser.numbers.finish(false, &mut metadata.assumptions)?;

    let mut raster = match regular::arrange(&points) {
        PointArrangement::Grid { size, transform, samples } => {
            metadata.transform = Some(transform);
            StoredRaster::uncropped("xyz", size, samples, metadata)
        }
        PointArrangement::Contradiction(index) => {
            let [east, north, _] = points[index];
            return Err(FormatError::Line {
                line: rows.clone().nth(index).map_or(0, |line| line.number),
                problem: format!("an earlier line gives {east}, {north} another height"),
            });
        }
        PointArrangement::Scattered => {
            let survey = Survey { points, ..Survey::default() };
            survey.grid("xyz", metadata, input.settings, &mut |done| progress(0.7 + 0.3 * done))?
        }
    };
    field_names::check_depth_warning(&raster.samples, &mut raster.metadata);
    Ok(raster)
}
